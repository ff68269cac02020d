#!/bin/sh
# Installs the Debian packages that are missing.
# Each argument is PACKAGE:PROOF, where PROOF is a command or file that the package brings.
set -eu

missing=
for need in "$@"; do
	proof=${need#*:}
	if [ ! -e "$proof" ] && ! PATH=$PATH:/usr/sbin:/sbin command -v "$proof" >/dev/null; then
		missing="$missing ${need%%:*}"
	fi
done
[ -n "$missing" ] || exit 0

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
if ! command -v apt-get >/dev/null || ! command -v "${sudo:-true}" >/dev/null; then
	echo "Install these packages (by their Debian names) and try again:$missing" >&2
	exit 1
fi

echo "Installing$missing"
log=$(mktemp)
apt_get() {
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 "$@" >>"$log" 2>&1
}
# One unreachable source fails the update, yet the others may have all that is needed.
apt_get update || true
# shellcheck disable=SC2086 # a list of words
if ! apt_get install -y --no-install-recommends $missing; then
	tail -n 20 "$log" >&2
	echo "Installing failed. The whole log is $log" >&2
	exit 1
fi
rm -f "$log"
