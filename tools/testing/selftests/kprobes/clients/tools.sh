#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Tracing tools and kernel features that are built on kprobes, unchanged.
# Usage: tools.sh [WORKLOAD]. The counts must equal the calls that the workload makes.
# shellcheck disable=SC2317 # the tests are called by name

workload=${1:-$PWD/workload}
tracing=/sys/kernel/tracing
syscall=__x64_sys_getpgid
calls=250
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export HOME=$scratch

# Each test prints why it fails or, with this status, why it skips.
SKIP=4

need() {
	for what in "$@"; do
		[ -e "$what" ] || command -v "$what" >/dev/null ||
			{ echo "there is no $what"; exit "$SKIP"; }
	done
}

# For what only some architectures and configs have.
need_function() {
	for name in "$@"; do
		grep -qw "$name" /proc/kallsyms ||
			{ echo "the kernel has no $name()"; exit "$SKIP"; }
	done
}

need_bpftrace() {
	need bpftrace "$tracing"/kprobe_events
	need_function "$syscall" trace_call_bpf "$@"
}

# Fails the test unless each pattern is in the output.
expect() {
	local output=$1
	shift
	for pattern in "$@"; do
		grep -qP -- "$pattern" <<<"$output" ||
			{ printf '%s\nlacks: %s\n' "$output" "$pattern"; exit 1; }
	done
}

# The first instruction of the system call after ftrace's, which is as far as 9 bytes in.
inner_offset() {
	for offset in 9 5; do
		if echo "p:kprobes_try/try $syscall+$offset" >>"$tracing"/kprobe_events; then
			echo "-:kprobes_try/try" >>"$tracing"/kprobe_events
			echo "$offset"
			return
		fi
	done 2>/dev/null
}

kunit_suite_passed() {
	dmesg | grep -q "# Subtest: $1" || { echo "$1 did not run at boot"; exit "$SKIP"; }
	expect "$(dmesg | grep -E "ok [0-9]+ |$1")" \
		"(^|\] )ok \d+ $1\$" "# $1: pass:[1-9]\d* fail:0 skip:0"
}

the_kprobes_sanity_test_passed() {
	kunit_suite_passed kprobes_test
}

the_fprobe_sanity_test_passed() {
	kunit_suite_passed fprobe_test
}

probes_from_the_command_line_have_fired_and_init_text_is_gone() {
	events='p:boot/clone,kernel_clone;p:boot/init,console_on_rootfs'
	grep -q "kprobe_event=$events" /proc/cmdline ||
		{ echo "the kernel was booted without them"; exit "$SKIP"; }
	expect "$(cat "$tracing"/trace)" 'clone: \(kernel_clone\+' ' init: \('
	expect "$(cat /sys/kernel/debug/kprobes/list)" 'console_on_rootfs\+0x\d +\[GONE\]'
	echo 0 >"$tracing"/events/boot/enable
	echo "-:boot/" >>"$tracing"/kprobe_events
}

kprobe_events_records_arguments_and_results() {
	need "$tracing"/kprobe_events
	need_function "$syscall"
	cd "$tracing" || exit
	: >trace
	# shellcheck disable=SC2016 # the kernel expands these
	{
		echo 'p:demo/find find_task_by_vpid pid=$arg1:s32'
		echo 'r:demo/result __x64_sys_getpgid ret=$retval:s64'
	} >>kprobe_events
	echo 1 >events/demo/enable
	"$workload" "$calls"
	echo 0 >events/demo/enable
	trace=$(cat trace)
	echo '-:demo/' >>kprobe_events
	expect "$(grep -c 'find: .* pid=31337$' <<<"$trace")" "^$calls\$"
	expect "$(grep -c 'result: .* ret=-3$' <<<"$trace")" "^$calls\$"
}

add_perf_probes() {
	need perf "$tracing"/kprobe_events
	need_function "$syscall"
	trap 'perf probe -q --del "probe:*"' EXIT
	perf probe --add "entry=$syscall" --add "leave=$syscall%return" \
		--add "inside=$syscall+$(inner_offset)" || exit
}

perf_stat_counts_an_entry_a_return_and_an_offset() {
	add_perf_probes
	expect "$(perf stat -x, -e 'probe:*' "$workload" "$calls" 2>&1)" \
		"^$calls,,probe:entry" "^$calls,,probe:leave" "^$calls,,probe:inside"
}

perf_record_has_the_call_chains() {
	add_perf_probes
	perf record -q -g -N -B --no-bpf-event -e 'probe:*' -o "$scratch/data" \
		"$workload" "$calls" || exit
	# A sample on each line: the event, and then the chain.
	samples=$(perf script -i "$scratch/data" -F event,ip,sym |
		awk -v RS= '{ gsub(/ *\n\t* *[0-9a-f]+/, ""); print }')
	callers='(x64_sys_call )?do_syscall_64 entry_SYSCALL_64'
	for chain in "entry: $syscall $callers" "inside: $syscall $callers" "leave\w*: $callers"; do
		expect "$(grep -cP "probe:$chain" <<<"$samples") of: $(sort -u <<<"$samples")" \
			"^$calls of"
	done
}

trace_workload() {
	bpftrace --unsafe -c "$workload $calls" -e "$1" 2>&1
}

bpftrace_reads_arguments_results_offsets_and_stacks() {
	need_bpftrace
	output=$(trace_workload "
		kprobe:find_task_by_vpid /pid == cpid/ { @argument[arg0] = count(); }
		kretprobe:$syscall /pid == cpid/ { @result[(int32)retval] = count(); }
		kprobe:$syscall+$(inner_offset) /pid == cpid/ { @offset = count(); }
		kprobe:find_task_by_vpid /pid == cpid/ { @stack[kstack(3)] = count(); }")
	expect "$output" \
		"^@argument\[31337\]: $calls\$" "^@result\[-3\]: $calls\$" "^@offset: $calls\$"
	expect "$(tr -d '\n' <<<"$output")" \
		"@stack\[ +find_task_by_vpid\+\d+ +\w*getpgid\+\d+ +\w*sys\w+\+\d+\]: $calls"
}

bpftrace_attaches_by_wildcard() {
	need_bpftrace
	expect "$(trace_workload 'kprobe:__x64_sys_getp* /pid == cpid/ { @[probe] = count(); }')" \
		'^Attaching ([3-9]|\d\d) probes' "^@\[kprobe:$syscall\]: $calls\$"
}

bpftrace_overrides_a_result() {
	need_bpftrace bpf_override_return
	expect "$(trace_workload "kprobe:$syscall /pid == cpid/ { @ = count(); override(-7); }")" \
		'^errno 7$' "^@: $calls\$"
}

fail_function_injects_an_error() {
	need /sys/kernel/debug/fail_function
	need_function "$syscall"
	cd /sys/kernel/debug/fail_function || exit
	echo "$syscall" >inject
	printf '%#x' -12 >"$syscall"/retval
	echo 0 >verbose
	echo 100 >probability
	echo 2 >"times"
	output=$("$workload" 2; "$workload" 1)
	echo 0 >probability
	echo >inject
	expect "$(xargs <<<"$output")" '^errno 12 errno 3$'
}

tests=(
	the_kprobes_sanity_test_passed
	the_fprobe_sanity_test_passed
	probes_from_the_command_line_have_fired_and_init_text_is_gone
	kprobe_events_records_arguments_and_results
	perf_stat_counts_an_entry_a_return_and_an_offset
	perf_record_has_the_call_chains
	bpftrace_reads_arguments_results_offsets_and_stacks
	bpftrace_attaches_by_wildcard
	bpftrace_overrides_a_result
	fail_function_injects_an_error
)

echo "TAP version 13"
echo "1..${#tests[@]}"
failed=0
for number in "${!tests[@]}"; do
	name="$((number + 1)) ${tests[number]}"
	said=$(${tests[number]} 2>&1)
	case $? in
	0) echo "ok $name" ;;
	"$SKIP") echo "ok $name # SKIP $said" ;;
	*)
		echo "# ${said//$'\n'/$'\n'# }"
		echo "not ok $name"
		failed=1
		;;
	esac
done
exit $failed
