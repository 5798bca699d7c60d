#!/bin/sh
# Run a command in a clone of this checkout's HEAD, inside a Debian root that starts with only git
# and make. Needs root. The root is kept, so a second run downloads nothing; delete it to start anew.
#
#   scripts/in-debian.sh SUITE ROOT COMMAND
set -eu
suite=$1 root=$2 command=$3
checkout=$(cd "$(dirname "$0")/.." && pwd)

if [ ! -e "$root/.complete" ]; then
    command -v debootstrap >/dev/null || { apt-get update && apt-get install -y debootstrap; }
    # shellcheck disable=SC2016  # apt, not the shell, fills in the field
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    debootstrap --variant=minbase --include=git,make,ca-certificates "$suite" "$root" ${mirror:+"$mirror"}
    # The root reaches its packages in the way that this machine does.
    apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date Acquire::http::Proxy \
        >"$root/etc/apt/apt.conf.d/90host"
    touch "$root/.complete"
fi
cp /etc/resolv.conf /etc/hosts "$root/etc/"
cp /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/host.crt"

git -C "$checkout" bundle create --quiet "$root/parkride.bundle" HEAD
# The mounts live in a namespace of their own, and so end with the command.
exec unshare --mount sh -ec '
    mount -t proc proc "$1/proc"
    mount --rbind /dev "$1/dev"
    exec chroot "$1" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin:/sbin:/bin \
        PIP_CERT=/etc/ssl/host.crt ${PIP_INDEX_URL:+"PIP_INDEX_URL=$PIP_INDEX_URL"} sh -ec "
        [ -d /parkride ] || git init --quiet /parkride
        cd /parkride
        git fetch --quiet /parkride.bundle HEAD
        git checkout --quiet --force FETCH_HEAD
        $2"
' sh "$root" "$command"
