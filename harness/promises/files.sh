#!/bin/sh
# Runs in the guest: loads the first release's samples and every_call.ko, reads the files as a tool
# for that release would, and prints KTAP. Each argument is a kind of probe that this kernel lacks.
# shellcheck disable=SC2317 # the tests are called by name

files=/sys/kernel/debug/kprobes
lacking=" $* "
count=0

address='[0-9a-f]{8}([0-9a-f]{8})?'
place='[^ ]+\+0x[0-9a-f]+'
number=' *[0-9]+'
tab=$(printf '\t')

# Runs a test, unless it needs the kind of probe $2 and the kernel lacks that.
check() {
	count=$((count + 1))
	case $lacking in
	*" ${2:-nothing} "*) echo "ok $count $1 # SKIP this kernel has no such probe" && return ;;
	esac
	"$1" || printf 'not '
	echo "ok $count $1"
}

# Standard input has a whole line for each pattern.
has() {
	cat >/tmp/text
	for pattern; do
		grep -qxE -- "$pattern" /tmp/text && continue
		echo "# no line is: $pattern"
		tail -n 20 /tmp/text | sed 's/^/#   /'
		return 1
	done
}

# Every line of standard input has this form.
all_are() {
	! grep -vxE -- "$1" | sed 's/^/# this does not parse: /' | grep .
}

# Loads a sample with the parameters $2, starts a process, and unloads it. The rest are lines that it must log.
sample() {
	name=$1 parameters=$2
	shift 2
	dmesg -c >/dev/null
	# shellcheck disable=SC2086 # a list of words
	insmod "/modules/$name.ko" $parameters && /bin/workload >/dev/null && rmmod "$name" &&
		dmesg | sed -n "s/.*$name: //p" | has "$@" 'missed [0-9]+ [a-z]+'
}

the_kprobe_sample_runs() {
	sample kprobe_example 'symbol=kernel_clone offset=0' ".+\[$$\] is at kernel_clone\+.*" 'and goes on at .+'
}

the_jprobe_sample_runs() {
	sample jprobe_example '' ".+\[$$\] clones with flags 0x[0-9a-f]+ and exit signal [1-9][0-9]"
}

the_kretprobe_sample_runs() {
	sample kretprobe_example symbol=kernel_clone 'kernel_clone returns [1-9][0-9]* to [_a-z].* after [0-9]+ ns'
}

the_kwatchprobe_sample_runs() {
	sample kwatchprobe_example symbol=total_forks ".+\[$$\] takes total_forks from [0-9]+ to [1-9][0-9]* in .+"
}

the_kuserprobe_sample_runs() {
	sample kuserprobe_example 'path=/bin/workload symbol=main pid=0' 'workload\[[0-9]+\] calls main' 'main returns 0'
}

every_call_loads() {
	insmod /modules/kprobe_example.ko &&
		sh -c 'insmod /modules/every_call.ko path=/bin/workload pid=$$ && /bin/workload && exec /bin/workload' \
			>/dev/null && rmmod kprobe_example
}

the_files_have_their_modes() {
	stat -c '%a %n' $files/* | has "400 $files/list" "400 $files/stats" "400 $files/errors" \
		"400 $files/blacklist" "600 $files/enabled"
}

list_parses() {
	all_are "$address  [kjrwu]  $place  [^ ]* (\[GONE\]|\[DISABLED\])?(\[OPTIMIZED\])?(\[FTRACE\])?" <$files/list &&
		has "$address  k  promised_sum\+0x[0-9a-f]+  every_call (\[OPTIMIZED\])?" \
			"$address  r  promised_sum\+0x[0-9a-f]+  every_call (\[OPTIMIZED\])?" \
			"$address  j  promised_sum\+0x[0-9a-f]+  every_call \[DISABLED\].*" \
			"$address  k  after\+0x[0-9a-f]+  kprobe_example \[GONE\].*" <$files/list
}

list_has_a_variable() {
	has "$address  w  $place  every_call \[DISABLED\]" <$files/list
}

list_has_a_program() {
	has "$address  u  main\+0x0  /bin/workload " <$files/list
}

stats_parses() {
	armed='off|breakpoint|jump|ftrace|watchpoint|stalled|uprobe'
	why='-|queued|unsupported|immovable|out_of_range|reserved|branch_target|exception_table|unknown_flow'
	why="$why|switched_off|break_handler|neighbour"
	sed 1q $files/stats | has '#  armed       why_no_jump          nested  pool_limit  in_use    peak  place' &&
		sed 1d $files/stats | all_are "[kjrwu]  ($armed) +($why) $number(( $number){3}|( +-){3})  $place  [^ ]*" &&
		sed 1d $files/stats | all_are '.  .{10}  .{15}  .{10}  .{10}  .{6}  .{6}  [^ ].*' &&
		has "r  (jump|breakpoint) +[-a-z_]+ +0 +0 +0 +[01]  promised_sum.*" \
			"j  off +- +0 +- +- +-  promised_sum.*" <$files/stats
}

errors_parses() {
	all_are "[0-9]+\.[0-9]{6}  $address  [kjrwu?]  .+  -E[A-Z0-9]+  .+" <$files/errors &&
		has '.*  k  promised_nothing[^ ]*  -ENOENT  .+' '.*  r  .*  -E2BIG  .+' \
			'.*  k  every_call:promised_marked\+0x.*  -EINVAL  .+' <$files/errors
}

blacklist_parses() {
	all_are "0x$address-0x$address${tab}[^ ]+( \[[^ ]+\])?" <$files/blacklist &&
		has ".*${tab}notifier_call_chain.*" ".*${tab}promised_marked \[every_call\]" \
			".*${tab}promised_in_section \[every_call\]" <$files/blacklist
}

# Writes $2 to the switch $1, after which $3 must read $4, and the kprobe must be armed as $5.
switches() {
	echo "$2" >"$1" && has "$4" <"$3" && has "k  ($5) .*  promised_sum.*" <$files/stats
}

enabled_switches() {
	set -- $files/enabled
	has 1 <"$1" && switches "$1" 0 "$1" 0 off && ! echo x 2>/dev/null >"$1" &&
		switches "$1" y "$1" 1 'jump|breakpoint'
}

the_optimization_switches_by_both_names() {
	set -- /proc/sys/debug/kprobes-optimization /proc/sys/debug/kprobes_optimization
	has 1 <"$1" && switches "$1" 0 "$2" 0 'breakpoint +switched_off' && ! echo 2 2>/dev/null >"$1" &&
		switches "$2" y "$1" 1 'jump|breakpoint +queued' && has '.*  every_call \[OPTIMIZED\]' <$files/list
}

every_call_and_field_works() {
	rmmod every_call
	dmesg | sed -n 's/.*every_call: /# /p' | tee /tmp/log
	has '# [0-9]{3,} checks, 0 failed' </tmp/log && ! grep . $files/list
}

check the_kprobe_sample_runs
check the_jprobe_sample_runs
check the_kretprobe_sample_runs
check the_kwatchprobe_sample_runs watch
check the_kuserprobe_sample_runs user
check every_call_loads
check the_files_have_their_modes
check list_parses
check list_has_a_variable watch
check list_has_a_program user
check stats_parses
check errors_parses
check blacklist_parses
check enabled_switches
check the_optimization_switches_by_both_names jump
check every_call_and_field_works
echo "1..$count"
