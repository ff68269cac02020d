#!/bin/bash
# Runs in the guest: runs the client that is named. Each result is a line "#N NAME:OK", as test_progs prints them.
cd /tmp/tests || exit
export HOME=/tmp PATH=/usr/bin:/usr/sbin
calls=250
number=0

# Takes a name, what was seen, and what is right.
result() {
	local verdict=OK
	[ "$2" = "$3" ] || verdict="FAIL (got '$2')"
	echo "#$((++number)) $1:$verdict"
}

case $1 in
bpf)
	# Without its module the runner would go on, and most tests would fail on stock too.
	insmod bpf_testmod.ko && rmmod bpf_testmod || exit
	# Those two attach to every function through fprobe, for minutes.
	./test_progs -b bench_attach
	;;
systemtap)
	staprun count.ko -c "./workload $calls" >out 2>&1
	cat out
	for counter in entries returns by_wildcard; do
		result "$counter" "$(sed -n "s/^$counter=//p" out)" "$calls"
	done
	result statements "$(sed -n 's/^statement=//p' out | sort -u)" "$calls"
	result "the manual's recipe" "$(grep -c "^found\[31337,0\]=$calls\$" out)" 1
	result "no probe is refused" "$(grep -c 'registration error' out)" 0
	;;
lttng)
	export LTTNG_RUNDIR=/tmp/lttng
	mkdir -p /dev/shm
	lttng-sessiond --daemonize &&
		lttng create test --output=trace &&
		lttng enable-event --kernel --probe=find_task_by_vpid find &&
		lttng enable-event --kernel --function=__x64_sys_getpgid call &&
		lttng start && ./workload "$calls" && lttng destroy
	babeltrace2 trace >out
	for event in find call_entry call_exit; do
		result "$event" "$(grep -cE " ${event/exit/(exit|return)}: " out)" "$calls"
	done
	;;
esac
