#!/bin/sh
# Runs in the guest: tests kprobes-report, from the files of its package, and prints KTAP.
# "whole" runs it as a user would. "guards" gives it stand-ins for the tests, which misbehave.
# shellcheck disable=SC2317 # the tests are called by name

real=/usr/lib/kprobes-tests
copy=/tmp/home/some-user/tests
report=/tmp/report
files=/sys/kernel/debug/kprobes
sysctl=/proc/sys/kernel
knobs="$files/enabled /proc/sys/debug/kprobes-optimization $sysctl/kptr_restrict $sysctl/panic_on_oops
	$sysctl/panic_on_warn /sys/devices/system/cpu/online"
count=0

check() {
	count=$((count + 1))
	if ! "$1"; then
		tail -n 30 /tmp/said $report 2>&1 | sed 's/^/# /'
		printf 'not '
	fi
	echo "ok $count $1"
}

state() {
	# shellcheck disable=SC2086 # a list of words
	grep -s '' $knobs $files/list /proc/modules
}

# None of these is what the tests leave behind.
turn_the_knobs() {
	echo 0 >$files/enabled
	echo 0 >/proc/sys/debug/kprobes-optimization
	echo 2 >$sysctl/kptr_restrict
	echo 1 >$sysctl/panic_on_warn
	before=$(state)
}

has() {
	for pattern; do
		grep -qE -- "$pattern" $report || { echo "# the report lacks $pattern"; return 1; }
	done
}

# Runs a command, which must refuse with the words in $1, and leave no report and no taint.
refuses() {
	words=$1 taints=$(cat $sysctl/tainted)
	shift
	"$@" >/tmp/said 2>&1
	[ $? = 2 ] && grep -q -- "$words" /tmp/said && [ ! -e $report ] && [ "$(cat $sysctl/tainted)" = "$taints" ]
}

stand_in() {
	printf '#!/bin/sh\n%s\n' "$2" >"$copy/$1"
	chmod +x "$copy/$1"
}

# Runs the copy with $2 in place of the suite. It must end with the status $1.
ends_with() {
	rm -f $report
	stand_in suite_test "$2"
	$copy/kprobes-report.sh --yes --output $report >/tmp/said 2>&1
	[ $? = "$1" ]
}

# Starts the copy, and returns when its test has turned knobs, left a probe, and gone to sleep.
start_and_hang() {
	rm -f $report
	stand_in suite_test "insmod $real/test_modules/kprobes_remote.ko
		echo 'k 0 remote_function_0 0 0' >/sys/kernel/debug/kprobes_remote
		echo 1 >/proc/sys/debug/kprobes-optimization
		echo 0 >/sys/devices/system/cpu/cpu1/online
		echo 1..2; echo ok 1 so far; exec sleep 999"
	$copy/kprobes-report.sh --yes --output $report >/tmp/said 2>&1 &
	script=$!
	until grep -qs 'so far' $report; do
		kill -0 $script || return
		sleep 1
	done
	[ -n "$(cat $files/list)" ]
}

it_refuses_bad_options() {
	refuses 'not an option' kprobes-report --nonsense && refuses 'needs a file' kprobes-report -o &&
		refuses 'exists already' kprobes-report -y -o /job && refuses 'not in a folder' kprobes-report -y -o /no/file
}

it_refuses_a_user_who_is_not_root() {
	mkdir -p /etc
	echo 'nobody:x:65534:65534::/:/bin/sh' >/etc/passwd
	refuses 'needs root' su nobody -c "/usr/sbin/kprobes-report -y -o $report"
}

it_refuses_a_kernel_without_the_new_kprobes() {
	echo '0 T register_kprobe' >/tmp/kallsyms
	mount -o bind /tmp/kallsyms /proc/kallsyms
	refuses 'does not have the new kprobes' kprobes-report -y -o $report
	status=$?
	umount /proc/kallsyms && return $status
}

it_refuses_modules_for_another_kernel() {
	echo 'vermagic=2.6.32 SMP' >$copy/test_modules/kprobes_remote.ko
	refuses 'not built for the running kernel' $copy/kprobes-report.sh -y -o $report
	status=$?
	cp $real/test_modules/kprobes_remote.ko $copy/test_modules && return $status
}

it_explains_and_does_nothing_without_a_yes() {
	echo n | refuses 'CRASH OR HANG' kprobes-report -o $report &&
		refuses 'nothing was done' kprobes-report -o $report </dev/null
}

it_refuses_to_disturb_other_probes() {
	insmod $real/test_modules/kprobes_remote.ko
	echo 'k 0 remote_function_0 0 0' >/sys/kernel/debug/kprobes_remote
	refuses 'would switch off the probes' kprobes-report -y -o $report
	status=$?
	rmmod kprobes_remote && return $status
}

it_goes_on_after_a_yes_and_mounts_debugfs_for_the_while() {
	stand_in suite_test "[ -e $files/list ] && echo 1..1 && echo ok 1"
	umount -l /sys/kernel/debug
	echo y | $copy/kprobes-report.sh -o $report >/tmp/said 2>&1 && [ ! -e $files ]
	status=$?
	mount -t debugfs none /sys/kernel/debug && return $status
}

it_counts_a_failure_a_short_plan_and_a_bad_status() {
	ends_with 1 'echo 1..2; echo ok 1; echo not ok 2' && has ' passed, 1 failed, 0 skipped, 0 with' &&
		ends_with 1 'echo 1..2; echo ok 1' && has 'has not printed the results' &&
		ends_with 1 'echo 1..1; echo ok 1; exit 3' && has 'failed with status 3'
}

it_takes_a_warning_and_nothing_private() {
	ends_with 1 "echo 1..1; echo ok 1 $copy/file
		for line in 'unrelated private' 'WARNING: planted' 'on private-host from 192.0.2.7, 2001:db8::7' \
			'at 00:00:5e:00:53:01' 'SerialNumber: private' '---[ end trace ]---' 'later private'; do
			echo \"<7>\$line\" >/dev/kmsg
		done" && has 'WARNING: planted' 'on HOST from' '0 failed, 0 skipped, 1 with kernel warnings' &&
		! grep -E 'private|some-user|192\.0|db8|5e:00' $report
}

a_taint_counts_as_a_warning() {
	ends_with 1 "echo 1..1; echo ok 1; echo 512 >$sysctl/tainted" &&
		has '0 failed, 0 skipped, 1 with kernel warnings'
}

an_old_warning_does_not_count() {
	ends_with 0 'echo 1..1; echo ok 1'
}

an_interrupt_puts_all_back() {
	start_and_hang && kill $script
	wait $script
	[ $? = 1 ] && has 'interrupted during suite_test' && [ "$(state)" = "$before" ] && ! pidof sleep
}

an_oops_is_in_the_report_and_ends_the_run() {
	ends_with 1 "exec $real/fresh_boot_test --oops takes_only" &&
		has Oops 'Call Trace' 'stopped at an oops' && ! grep '^== stress_test' $report
}

a_sudden_end_leaves_the_report_so_far() {
	start_and_hang && kill -KILL $script && has '^model name' '^CONFIG_KPROBES=y' '^== suite_test' '^ok 1 so far'
}

all_passes() {
	{ kprobes-report --yes --output $report 2>&1; echo $? >/tmp/status; } | tee /tmp/said | sed 's/^/# /'
	grep -B8 '^not ok' $report | sed 's/^/# /'
	[ "$(cat /tmp/status)" = 0 ] && has '^[0-9]{3,} passed, 0 failed, [0-9]+ skipped, 0 with kernel warnings$'
}

the_report_has_the_cpu_the_config_the_results_and_the_times() {
	sed -n '1,/^== Config/p; /^== benchmark/,/^== stress/p' $report | cut -c1-100 | sed 's/^/# /'
	has '^model name' "$(uname -r)" '^CONFIG_KPROBES=y' '^files_test: [1-9]' '^suite_test: [1-9]' \
		'^hits kretprobe breakpoint: time=[1-9]' '^ok .* every_function_takes_a_probe' '^ok .*_among_races'
}

the_report_has_nothing_private() {
	has Summary && ! grep -E 'private-host|private=word|^CONFIG_DEFAULT_HOSTNAME="\(' $report
}

the_knobs_are_as_they_were() {
	has Summary && [ "$(state)" = "$before" ]
}

tar -xf /package.tar -C /
hostname private-host
turn_the_knobs
if [ "$1" = whole ]; then
	check all_passes
	check the_report_has_the_cpu_the_config_the_results_and_the_times
	check the_report_has_nothing_private
	check the_knobs_are_as_they_were
else
	mkdir -p $copy
	cp -r $real/kprobes-report.sh $real/kernel.config $real/test_modules $copy
	stand_in suite_test false
	stand_in stress_test 'echo 1..1; echo ok 1'
	stand_in benchmark 'echo row: time=1'
	check it_refuses_bad_options
	check it_refuses_a_user_who_is_not_root
	check it_refuses_a_kernel_without_the_new_kprobes
	check it_refuses_modules_for_another_kernel
	check it_explains_and_does_nothing_without_a_yes
	check it_refuses_to_disturb_other_probes
	check it_goes_on_after_a_yes_and_mounts_debugfs_for_the_while
	check it_counts_a_failure_a_short_plan_and_a_bad_status
	check it_takes_a_warning_and_nothing_private
	check a_taint_counts_as_a_warning
	check an_old_warning_does_not_count
	check an_interrupt_puts_all_back
	check an_oops_is_in_the_report_and_ends_the_run
	check a_sudden_end_leaves_the_report_so_far
fi
echo "1..$count"
