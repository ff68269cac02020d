#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Runs the selftests, the benchmark and the short stress tests on the running
# kernel, and writes one report. The programs are in this script's folder.
# It exits with 0 if all was well, 1 if not, and 2 if it has run nothing.
set -u
export LC_ALL=C PATH="$PATH:/usr/sbin:/sbin"

usage="Usage: ${0##*/} [--yes] [--output FILE]
  -y, --yes          go on without asking
  -o, --output FILE  the report, which must not exist yet
                     (default: kprobes-report-DATE-TIME.txt)"

tests=$(dirname "$(readlink -f "$0")")
release=$(uname -r)
debugfs=/sys/kernel/debug
tracefs=/sys/kernel/tracing
cpus=/sys/devices/system/cpu
sysctl=/proc/sys/kernel

# The other sections of the benchmark count, or need an emulator or a second kernel.
SECTIONS="hits tracers attach switching sets scale"
STRESS_GROUPS="memory everything races"
TROUBLE='WARNING:|BUG:|kernel BUG|Oops|Unable to handle|detected stall|blocked for more|UBSAN:'
# The taints of a machine check, a bad page, an oops, a warning and a soft lockup.
TAINT_OOPS=128
TAINT_TROUBLE=$((16 | 32 | TAINT_OOPS | 512 | 16384))

passed=0 failed=0 skipped=0 warnings=0
mounted='' knobs='' step='' mark='' program='' recorder=''

refuse() {
	echo "kprobes-report: $*" >&2
	exit 2
}

check_idle() {
	[ -z "$(cat $debugfs/kprobes/list 2>/dev/null)" ] ||
		refuse "the tests would switch off the probes in $debugfs/kprobes/list." \
			"Stop what uses them first."
	for name in $(loaded_modules); do
		refuse "$name is loaded. Wait for the test that uses it, or remove it with rmmod."
	done
}

check_machine() {
	[ "$(id -u)" = 0 ] || refuse "this needs root, as it loads modules. Run it with sudo."
	grep -qw kprobe_refusal /proc/kallsyms ||
		refuse "the running kernel, $release, does not have the new kprobes." \
			"Boot the one that was built with them."
	grep -qw debugfs /proc/filesystems || refuse "the tests need CONFIG_DEBUG_FS."
	for file in suite_test stress_test benchmark test_modules/kprobes_remote.ko; do
		[ -f "$tests/$file" ] || refuse "$tests/$file is not built." \
			"Run make TARGETS=kprobes kselftest-install, and use the script there."
	done
	tr '\0' '\n' <"$tests/test_modules/kprobes_remote.ko" | grep -qF "vermagic=$release " ||
		refuse "the test modules were not built for the running kernel, $release."
	{ true >/dev/kmsg && dmesg; } >/dev/null 2>&1 ||
		refuse "the kernel log cannot be written and read, so warnings would go unseen."
	check_idle

	if [ -e "$report" ] || [ -L "$report" ]; then
		refuse "$report exists already."
	fi
	if [ ! -d "$(dirname -- "$report")" ] || [ ! -w "$(dirname -- "$report")" ]; then
		refuse "$report is not in a folder that can be written."
	fi
}

explain() {
	cat <<-END
	This tests kprobes on the running kernel, $release, for some minutes. It will:

	  - load test modules, which taints the kernel until the next boot;
	  - put thousands of probes all over the kernel, and switch kprobes off and on;
	  - take CPUs 1 to 3 offline and back, and use the CPUs' debug registers;
	  - attach tracers, BPF programs and a live patch, if the kernel has them;
	  - make its own allocations fail, and write much to the kernel log;
	  - mount debugfs and tracefs, set panic_on_oops and panic_on_warn to 0, and
	    change kptr_restrict and the settings of ftrace and of fault injection.

	It puts the settings back when it ends or is interrupted. A bug in kprobes can
	CRASH OR HANG THE MACHINE, so save your work, and do not use one that is in service.

	It writes the CPU's model, the kernel's config, the results, the times and any
	kernel warning to $report, and sends nothing.
	END
	case $(stat -f -c %T -- "$(dirname -- "$report")") in
	tmpfs | ramfs)
		echo "That folder is in memory, so a crash would lose the report: see --output."
		;;
	esac
}

# Each line is on the disk before the next is read, so that a crash loses little.
record() {
	while IFS= read -r line || [ -n "$line" ]; do
		# The folder's path may have a user's name in it.
		while [ "$tests" != / ] && [ "${line#*"$tests/"}" != "$line" ]; do
			line=${line%%"$tests/"*}${line#*"$tests/"}
		done
		printf '%s\n' "$line" >>"$report"
		sync "$report"
	done
}

say() {
	echo "$*" | record
	echo "$*"
}

heading() {
	printf '\n== %s\n' "$*" | record
}

# Prints those of the files that can be read, each after its name.
show() {
	for file; do
		value=$(cat "$file" 2>/dev/null) && echo "${file#/sys/devices/system/*/}: $value"
	done
}

# Only chosen fields are shown, as others hold serial numbers and the names of disks and hosts.
describe_machine() {
	echo "kprobes-report of $(date -u +%Y-%m-%d)"
	printf '\n== CPU\n'
	fields='vendor_id|cpu family|model|model name|stepping|microcode|cache size|flags|bugs'
	fields="$fields|features|facilities|cpu (implementer|architecture|variant|part|revision)"
	fields="$fields|cpu|cpu model|revision|platform|mmu|isa|uarch|mvendorid|marchid|mimpid|type"
	grep -iE "^($fields)[[:space:]]*:" /proc/cpuinfo | awk '!seen[$0]++'
	show $cpus/online $cpus/smt/control $cpus/cpu0/cpufreq/scaling_governor \
		$cpus/cpu0/cpufreq/cpuinfo_max_freq $cpus/vulnerabilities/* \
		/sys/devices/system/clocksource/clocksource0/current_clocksource
	grep MemTotal /proc/meminfo
	hypervisor=$(systemd-detect-virt --vm 2>/dev/null)
	echo "hypervisor: ${hypervisor:-unknown}"

	printf '\n== Kernel\n'
	uname -srvm
	echo "taints: $taints"
	echo "load: $(cut -d' ' -f1-3 /proc/loadavg)"
	words='mitigations|(no)?spec[a-z0-9_]*|retbleed|indirect_target_selection|cfi|ibt|n?o?pti'
	words="$words|nokaslr|nosmt|maxcpus|isolcpus|nohz_full|preempt|threadirqs|rodata|lockdown"
	echo "parameters: $(tr ' ' '\n' </proc/cmdline | grep -E "^($words)(=|\$)" | tr '\n' ' ')"
}

# Strings hold paths, the command line and the host's name, so only the compiler's is kept.
describe_config() {
	for file in /proc/config.gz "$tests/kernel.config" "/boot/config-$release" \
		"/lib/modules/$release/build/.config"; do
		[ -r "$file" ] || continue
		case $file in
		*.gz) zcat "$file" ;;
		*) cat "$file" ;;
		esac | sed -n '/^CONFIG_CC_VERSION_TEXT=/!s/="..*"$/="..."/; /^CONFIG_/p'
		return
	done
	echo "The config was not found. Please send it with this report."
}

# The log has other programs' lines too, so only the warnings are taken, without what names
# the machine or its network.
kernel_warnings() {
	dmesg | awk -v mark="$mark" -v trouble="$TROUBLE" -v host="$(uname -n)" '
		function without_host(text,  at, done, around) {
			while (host != "" && (at = index(text, host))) {
				around = substr(" " text, at, 1) substr(text, at + length(host), 1)
				done = done substr(text, 1, at - 1)
				done = done (around ~ /[A-Za-z0-9_]/ ? host : "HOST")
				text = substr(text, at + length(host))
			}
			return done text
		}
		index($0, mark) { count = left = 0; next }
		$0 ~ trouble { left = 80 }
		left > 0 && !/[Ss]erial ?([Nn]um|[Nn]o|:)|IN=.* OUT=|audit:/ {
			gsub(/[0-9a-fA-F]*:[0-9a-fA-F]*(:[0-9a-fA-F]+)(:[0-9a-fA-F]*)+/, "ADDRESS")
			gsub(/[0-9a-fA-F:]+::[0-9a-fA-F:]+/, "ADDRESS")
			gsub(/[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+/, "ADDRESS")
			lines[count++] = without_host($0)
		}
		{ left = /end trace/ ? 0 : left - 1 }
		END { for (i = 0; i < count && i < 400; i++) print lines[i] }'
}

# A taint shows a warning that has left the log already.
check_kernel() {
	found=$(kernel_warnings)
	before=$taints
	taints=$(cat $sysctl/tainted)
	[ -n "$found" ] || [ $((taints & ~before & TAINT_TROUBLE)) != 0 ] || return 0
	warnings=$((warnings + 1))
	say "The kernel has warned during $step, and its taints are $taints."
	echo "$found" | record
	[ $((taints & ~before & TAINT_OOPS)) = 0 ]
}

loaded_modules() {
	for file in "$tests"/test_modules/*.ko; do
		name=${file##*/}
		[ ! -d "/sys/module/${name%.ko}" ] || echo "${name%.ko}"
	done
}

# A test that has been cut short leaves its events and modules behind.
remove_leftovers() {
	[ -n "$(loaded_modules)" ] || return 0
	{
		rmdir $tracefs/instances/kprobes_*
		for group in both ours kprobes_peer kprobes_benchmark; do
			echo 0 >$tracefs/events/$group/enable &&
				echo "-:$group/" >>$tracefs/dynamic_events
		done
		echo 0 >/sys/kernel/livepatch/kprobes_livepatch/enabled && sleep 3
		echo 0 >$debugfs/kprobes/profile
		# One module may use another.
		for name in $(loaded_modules) $(loaded_modules); do
			rmmod "$name"
		done
	} 2>/dev/null
}

save_knobs() {
	for file in "$cpus"/cpu[1-3]/online $debugfs/kprobes/enabled \
		/proc/sys/debug/kprobes-optimization $sysctl/kptr_restrict $sysctl/ftrace_enabled \
		$sysctl/panic_on_oops $sysctl/panic_on_warn $tracefs/tracing_on \
		"$tracefs"/events/kprobe/*/enable $debugfs/fail_page_alloc/min-order \
		$debugfs/fail_page_alloc/ignore-gfp-wait $debugfs/fail_page_alloc/verbose \
		$debugfs/failslab/ignore-gfp-wait $debugfs/failslab/verbose; do
		value=$(cat "$file" 2>/dev/null) && knobs="$knobs $file=$value"
	done
}

set_knob() {
	[ ! -e "$1" ] || [ "$(cat "$1")" = "$2" ] || echo "$2" >"$1"
}

restore() {
	remove_leftovers
	for knob in $knobs; do
		set_knob "${knob%=*}" "${knob#*=}" || fail "${knob%=*} is not back at ${knob#*=}."
	done
	for name in $(loaded_modules); do
		fail "$name is still loaded."
	done
	rm -rf "$scratch"
}

fail() {
	failed=$((failed + 1))
	say "$*"
}

# Ends the running program with all its children, and lets its last lines reach the report.
end_program() {
	[ -z "$program" ] || kill -KILL "-$program" 2>/dev/null
	program=
	[ -z "$recorder" ] || wait "$recorder"
	recorder=
}

finish() {
	trap '' HUP INT PIPE TERM
	restore
	heading Summary
	[ $# = 0 ] || fail "$*"
	say "$passed passed, $failed failed, $skipped skipped, $warnings with kernel warnings"
	echo "The report is $report. Please read it before you send it."
	exit $((failed || warnings || !passed))
}

# shellcheck disable=SC2317 # a trap calls it
interrupted() {
	trap '' HUP INT PIPE TERM
	# A program that hangs in the kernel cannot be ended, so its last lines get only a moment.
	recorder=
	end_program
	sleep 1
	[ -z "$step" ] || check_kernel
	finish "The run was interrupted${step:+ during $step}."
}

# Counts a program's KTAP, which must have all the results that it planned.
count_results() {
	bad=$(grep -c '^not ok ' "$scratch/output")
	skips=$(grep -cE '^ok .*# SKIP|^1\.\.0 # SKIP' "$scratch/output")
	good=$(grep '^ok ' "$scratch/output" | grep -vc '# SKIP')
	passed=$((passed + good)) failed=$((failed + bad)) skipped=$((skipped + skips))
	say "$step: $good passed, $bad failed, $skips skipped, in $seconds s"
	if [ "$status" = 4 ] && [ "$skips" != 0 ]; then
		return
	elif ! grep -qx "1\.\.$((good + bad + skips))" "$scratch/output"; then
		fail "$step has not printed the results that it planned. Its status is $status."
	elif [ "$status" != 0 ] && [ "$bad" = 0 ]; then
		fail "$step has failed with status $status."
	fi
}

count_times() {
	if [ "$status" != 0 ]; then
		fail "$step has failed with status $status."
	elif grep -q = "$scratch/output"; then
		passed=$((passed + 1))
		say "$step: measured in $seconds s"
	else
		skipped=$((skipped + 1))
		say "$step: skipped, as the kernel has nothing that it measures"
	fi
}

# Runs a program in the background, where a signal need not wait for it.
run() {
	step=$*
	name=$1
	shift
	heading "$step"
	mark="kprobes-report[$$]: starting $step."
	echo "<5>$mark" >/dev/kmsg
	started=$(date +%s)

	# Writing to the disk would disturb the benchmark, so its lines wait for the section's end.
	if [ "$name" = benchmark ]; then
		cat <"$scratch/pipe" >"$scratch/output" &
	else
		tee "$scratch/output" <"$scratch/pipe" | record &
	fi
	recorder=$!
	(cd "$tests" && exec setsid "./$name" "$@") </dev/null >"$scratch/pipe" 2>&1 &
	program=$!
	wait "$program"
	status=$?
	end_program

	seconds=$(($(date +%s) - started))
	if [ "$name" = benchmark ]; then
		record <"$scratch/output"
		count_times
	else
		count_results
	fi
	check_kernel || finish "The run has stopped at an oops. Reboot the machine."
	step=
	remove_leftovers
}

# It is lazy, as the kernel mounts tracefs below debugfs when a test looks there.
# shellcheck disable=SC2317 # a trap calls it
unmount() {
	for folder in $mounted; do
		umount -l "$folder"
	done
}

prepare() {
	trap unmount EXIT
	if [ ! -d $debugfs/kprobes ] && mount -t debugfs none $debugfs; then
		mounted=$debugfs
	fi
	if [ -d $tracefs ] && [ ! -e $tracefs/trace ] && mount -t tracefs none $tracefs; then
		mounted="$mounted $tracefs"
	fi
	check_idle
	[ -w $debugfs/kprobes/enabled ] || refuse "$debugfs/kprobes cannot be reached."
	if ! insmod "$tests/test_modules/kprobes_remote.ko" || ! rmmod kprobes_remote; then
		refuse "the kernel does not take the test modules. With Secure Boot they need" \
			"a signature, and the tests need CONFIG_MODULE_UNLOAD."
	fi
	(set -C && true >"$report") || refuse "$report cannot be written."
	scratch=$(mktemp -d) && mkfifo "$scratch/pipe" || exit 2
	save_knobs
	trap interrupted HUP INT PIPE TERM

	set_knob $sysctl/panic_on_oops 0
	set_knob $sysctl/panic_on_warn 0
	set_knob $sysctl/ftrace_enabled 1
	set_knob $debugfs/kprobes/enabled 1
	# At 2 not even root sees the addresses in kallsyms.
	[ "$(cat $sysctl/kptr_restrict)" != 2 ] || set_knob $sysctl/kptr_restrict 1
}

answer=
report=kprobes-report-$(date +%Y%m%d-%H%M%S).txt
while [ $# != 0 ]; do
	case $1 in
	-y | --yes) answer=yes ;;
	-o | --output)
		[ -n "${2:-}" ] || refuse "$1 needs a file's name."
		report=$2
		shift
		;;
	-h | --help)
		echo "$usage"
		exit 0
		;;
	*) refuse "$1 is not an option.
$usage" ;;
	esac
	shift
done
case $report in
/*) ;;
*) report=$PWD/$report ;;
esac

check_machine
explain
if [ -z "$answer" ]; then
	printf '\nGo on? [y/N] '
	read -r answer
fi
case $answer in
[yY] | [yY]es) echo ;;
*) refuse "nothing was done. Answer y, or give --yes." ;;
esac

taints=$(cat $sysctl/tainted)
prepare
{
	describe_machine
	printf '\n== Config\n'
	describe_config
} >>"$report"
# This also makes the report's entry in its folder last.
sync

# The tests that oops or kill ftrace do so only with an option, which none gets here.
for file in "$tests"/*_test; do
	case ${file##*/} in
	# For a moment, the first lets no process on the machine fork.
	fresh_boot_test | stress_test) ;;
	# These do not use the running kernel.
	elf_test | *_relocate_test) ;;
	*) run "${file##*/}" ;;
	esac
done
heading "The benchmark's times are nanoseconds; for hits, what a probe adds to one call"
for section in $SECTIONS; do
	run benchmark "$section"
done
for group in $STRESS_GROUPS; do
	run stress_test "--group=$group"
done
finish
