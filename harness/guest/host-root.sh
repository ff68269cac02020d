#!/bin/sh
# Runs in the guest: runs a command in the host's root, which QEMU shares read-only.
# There, /tmp is writable, and starts with what the guest has in /tests, /lib and /tmp.
set -eu

if [ ! -d /host ]; then
	mkdir /host
	mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
	for folder in proc sys dev; do
		mount -o rbind /$folder /host/$folder
	done
	mount -t tmpfs tmpfs /host/tmp
	mkdir -p /tests /lib
	cp -a /tests /lib /tmp/. /host/tmp
	ln -s /proc/self/fd /dev/fd
	chroot /host /sbin/depmod -b /tmp 2>/dev/null || true
fi

export MODPROBE_OPTIONS="-d /tmp"
exec chroot /host "$@"
