#!/bin/sh
# Runs a command in an environment from conda-forge, which it first makes if need be.
#   in-conda.sh FOLDER "CONDA PACKAGES" PIP_REQUIREMENTS COMMAND...
set -eu
cd "$(dirname "$0")/.."
mkdir -p "$(dirname "$1")"
prefix=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
packages=$2
requirements=$3
shift 3

conda=$(command -v micromamba || command -v mamba || command -v conda) || {
    echo "This target needs micromamba, mamba or conda on PATH, and found none. Install one." >&2
    echo "'make test' needs none of them." >&2
    exit 1
}
# The libraries of another Python must not stand in for the ones under test.
unset PYTHONPATH PYTHONHOME
export PYTHONNOUSERSITE=1

# The record is written last, so a set-up that was cut short starts again.
record=$prefix/made-from.txt
wanted=$(echo "$packages" && cat requirements-*.txt)
if [ "$(cat "$record" 2>/dev/null)" != "$wanted" ]; then
    echo "Installing in $prefix: $packages"
    if [ -d "$prefix/conda-meta" ]; then verb=install; else verb=create; fi
    "$conda" $verb -q -y -p "$prefix" --override-channels -c conda-forge $packages pip
    "$prefix/bin/python" scripts/constraints.py >"$prefix/constraints.txt"
    "$prefix/bin/python" -m pip install -q -c "$prefix/constraints.txt" -r "$requirements"
    echo "$wanted" >"$record"
fi

# Unlike the others, conda holds back a command's output until it ends.
case $conda in */conda) set -- --no-capture-output "$@" ;; esac
exec "$conda" run -p "$prefix" "$@"
