#!/bin/sh
# Runs in the guest: runs a command in the host's root, which QEMU shares read-only.
# There, /run/guest is the guest's own root.
set -eu

if [ ! -d /host ]; then
	mkdir /host
	mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
	for folder in proc sys dev; do
		mount -o rbind /$folder /host/$folder
	done
	mount -t tmpfs tmpfs /host/run
	mkdir /host/run/guest /host/run/tmp
	cp -a /tests /lib /host/run/guest
	ln -s /proc/self/fd /dev/fd
fi

# The host's /tmp stays in view, as the kernel's source may be there.
export TMPDIR=/run/tmp MODPROBE_OPTIONS="-d /run/guest"
chroot /host /sbin/depmod -b /run/guest 2>/dev/null
exec chroot /host "$@"
