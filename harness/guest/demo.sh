#!/bin/sh
# Runs in the guest: shows the samples at work, and both switches.
set -eu

files=/sys/kernel/debug/kprobes
optimization=/proc/sys/debug/kprobes-optimization

step() {
	printf '\n# %s\n' "$*"
}

# Starts one process (/bin/true, or the second argument), and checks how many of the samples reported it.
trigger() {
	dmesg -c >/dev/null
	# Those that the commands around this one cause do not count.
	sh -c "echo begin >/dev/kmsg; /bin/${2:-true} >/dev/null; echo end >/dev/kmsg"
	dmesg | sed -n '/begin$/,/end$/p' | grep _example >/tmp/reports || true
	cat /tmp/reports
	[ "$(cut -d: -f1 /tmp/reports | sort -u | wc -l)" = "$1" ]
}

# Prints the list, and checks how many probes are jumps. An entry that belongs to ftrace takes none.
list() {
	cat $files/list
	! grep -q '\[FTRACE\]' $files/list || set -- 0
	[ "$(grep -c '\[OPTIMIZED\]' $files/list)" = "$1" ]
}

step "Load a kprobe, a jprobe and a return probe on kernel_clone()"
for kind in kprobe jprobe kretprobe; do
	insmod /modules/${kind}_example.ko
done
usleep 1000000
list 3
step "Start a process"
trigger 3

step "echo 0 > $optimization"
echo 0 >$optimization
list 0
trigger 3
step "echo 1 > $optimization"
echo 1 >$optimization
list 3

step "echo 0 > $files/enabled"
echo 0 >$files/enabled
list 0
trigger 0
echo "(no probe fired)"
step "echo 1 > $files/enabled"
echo 1 >$files/enabled
list 3
trigger 3

step "Unload them"
rmmod kprobe_example jprobe_example kretprobe_example
dmesg | grep missed

step "Who writes total_forks?"
if insmod /modules/kwatchprobe_example.ko 2>/dev/null; then
	cat $files/list
	trigger 1
	rmmod kwatchprobe_example
else
	grep -e -EOPNOTSUPP $files/errors
fi

step "Who calls main() in /bin/workload?"
insmod /modules/kuserprobe_example.ko path=/bin/workload symbol=main
cat $files/list
trigger 1 workload
rmmod kuserprobe_example

step "Where does the error of getpgid() in /bin/workload come from?"
insmod /modules/kprobe_set_example.ko pattern='*getpgid*' comm=workload error=3
trigger 1 workload
rmmod kprobe_set_example

step "Make each read of head fail"
insmod /modules/kprobe_inject_example.ko comm=head symbol=vfs_read
head /proc/version 2>&1 | grep error
dmesg | grep inject_example
rmmod kprobe_inject_example
