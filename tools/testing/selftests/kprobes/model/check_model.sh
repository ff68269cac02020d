#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Checks every state of protocol.pml, and that the check fails without any one of its waits.
set -u

model=$(realpath "$(dirname "$0")/protocol.pml")
echo "TAP version 13"
if ! command -v spin >/dev/null || ! command -v gcc >/dev/null; then
	echo "1..0 # SKIP this needs spin and gcc"
	exit 4
fi

scratch=$(mktemp -d) || exit
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
count=0
status=0

verify() {
	spin -DWITHOUT="$1" -a "$model" && gcc "$2" -w -DSAFETY -DBFS pan.c -o pan && ./pan -n
} >log 2>&1

result() {
	count=$((count + 1))
	if [ "$1" != 0 ]; then
		status=1
		sed 's/^/# /; 20q' log
		printf 'not '
	fi
	echo "ok $count $2"
}

sed -n 's/^#define WAIT_FOR_//p' "$model" >waits
echo "1..$(($(wc -l <waits) + 1))"

verify 0 -O1 && grep -q 'errors: 0$' log && ! grep -q 'not completed\|too small\|out of memory' log
verified=$?
states=$(awk '/states, stored/ { print $1 }' log)
result $verified "no torn instruction, freed slot or lost hit in $states states"

while read -r name number; do
	verify "$number" -O0
	grep -q '^pan:1: assertion violated' log
	result $? "without WAIT_FOR_$name: $(sed -n 's/^pan:1: \(.*\) (at depth.*/\1/p' log)"
done <waits
exit $status
