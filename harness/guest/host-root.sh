#!/bin/sh
# Runs in the guest: runs a command in the host's root, which QEMU shares read-only.
# There, /tmp is writable, and starts with the guest's /tests and /lib.
set -eu

if [ ! -d /host ]; then
	mkdir /host
	mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
	for folder in proc sys dev; do
		mount -o rbind /$folder /host/$folder
	done
	mount -t tmpfs tmpfs /host/tmp
	cp -a /tests /lib /host/tmp
	ln -s /proc/self/fd /dev/fd
	chroot /host /sbin/depmod -b /tmp 2>/dev/null
fi

export MODPROBE_OPTIONS="-d /tmp"
exec chroot /host "$@"
