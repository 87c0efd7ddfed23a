#!/bin/sh
# Runs make targets on the committed tree, in a Debian chroot that starts with only git and make.
#   in-chroot.sh SUITE FOLDER TARGET...
# Needs root. FOLDER is kept, so later runs are quick; delete it for a fresh machine.
# The real cities are mounted beside the clone only if CHROOT_DATA names their folder.
set -eu
cd "$(dirname "$0")/.."
suite=$1
root=$2
shift 2

if [ ! -x "$root/usr/bin/make" ]; then
    command -v debootstrap >/dev/null || { apt-get update -q; apt-get install -qy debootstrap; }
    debootstrap --variant=minbase --include=git,make "$suite" "$root"
fi
# The chroot reaches the network as this machine does, with the same names and certificates.
cp /etc/resolv.conf /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/host-certificates.crt"

rm -rf "$root/src"
git clone -q . "$root/src/project"
# The mounts live in a namespace of their own, and vanish with the command.
exec unshare --mount sh -ec '
    root=$1
    shift
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    if [ -d "${CHROOT_DATA:-}" ]; then
        mkdir -p "$root/src/shared/data"
        mount --bind -o ro "$CHROOT_DATA" "$root/src/shared/data"
    fi
    exec chroot "$root" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin \
        PIP_CERT=/etc/host-certificates.crt make -C /src/project VENV=/opt/venv "$@"
' sh "$root" "$@"
