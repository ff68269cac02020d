#!/bin/bash
# Runs the kernel's test of kprobes beside live patches, and prints KTAP. A skip is a failure.
cd "$(dirname "$0")/livepatch" || exit

echo 1..1
KDIR=. ./test-kprobe.sh 2>&1 | sed 's/^/# /'
[ "${PIPESTATUS[0]}" = 0 ] || printf 'not '
echo "ok 1 the kernel's test-kprobe.sh"
