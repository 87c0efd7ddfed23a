#!/bin/sh
# Sets up whatever is missing on Debian or Ubuntu, and nothing else.
#   setup.sh run VENV    QGIS, its libraries, and an empty venv that sees them
#   setup.sh test VENV   also a browser, a virtual screen, and the tools in the venv
set -eu
cd "$(dirname "$0")/.."
level=$1
venv=$2

# The bindings belong to the system's own Python, which may not be the first on PATH.
python=${QGIS_PYTHON:-/usr/bin/python3}
packages="qgis python3-qgis python3-scipy python3-pandas python3-plotly python3-venv"
if [ "$level" = test ]; then
    packages="$packages ca-certificates git xvfb xauth fonts-dejavu-core gettext poppler-utils"
    # Ubuntu has Chromium only as a snap. The browser test says so and skips if there is none.
    if ! grep -qs '^ID=ubuntu' /etc/os-release; then packages="$packages chromium"; fi
fi

if command -v dpkg-query >/dev/null; then
    missing=
    for package in $packages; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    if [ -n "$missing" ]; then
        echo "Installing:$missing"
        sudo=
        [ "$(id -u)" = 0 ] || sudo=sudo
        $sudo apt-get update -q || echo "Some package lists could not be updated; carrying on."
        $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $missing
    fi
fi

[ -x "$venv/bin/pip" ] || "$python" -m venv --system-site-packages "$venv"

if [ "$level" = test ] && ! cat requirements-*.txt | cmp -s - "$venv/requirements.txt"; then
    # QGIS and GDAL are built against the system's NumPy, so pip must leave these as they are.
    "$python" scripts/constraints.py >"$venv/constraints.txt"
    "$venv/bin/pip" install -q -c "$venv/constraints.txt" -r requirements-test.txt
    cat requirements-*.txt >"$venv/requirements.txt"
fi

# mypy reads one NumPy's types on every system, since each release infers array shapes differently.
if [ "$level" = test ] && [ ! -d "$venv/numpy-types/numpy" ]; then
    "$venv/bin/pip" install -q --target "$venv/numpy-types" --only-binary :all: \
        --python-version 3.11 numpy==1.26.4
fi
