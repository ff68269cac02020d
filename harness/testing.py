"""make test, stress, fuzz and model: they run tests, and count the results."""
import contextlib
import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Iterator, Mapping, Optional, Sequence

import bench
import examples
import guest
import promises
import series
import source
import structure
from build import SANITIZERS, SELFTESTS, TOOLS, Kernel, build_programs
from host import HARNESS, ROOT, Command, Failure, need, output, read_folder, say

GUEST_TESTS = ["files_test", "suite_test", "modules_test", "tasks_test", "reasons_test", "watch_test", "user_test",
               "sets_test", "profile_test"]
OPTIONAL_TESTS = {"ftrace_test": "KPROBES_ON_FTRACE", "events_test": "UPROBE_EVENTS", "bpf_test": "BPF_EVENTS"}
SHORT_FUZZ_RUNS = 100000
STRESS_GROUPS = ["memory", "everything", "races"]
# It makes each allocation many times dearer.
NO_KMEMLEAK = "kmemleak=off"

# These cannot pass with this config, whichever kprobes the kernel has.
FTRACE_TESTS_LEFT_OUT = {
    "6.12": {"test.d/kprobe/kprobe_args_user.tc": "it probes vfs_symlink(), which the compiler has inlined",
             "test.d/dynevent/add_remove_tprobe_module.tc": "it crashes trace_fprobe.c, which does not use kprobes"},
}
# The kernel's KUnit tests that use probes, by their options.
KUNIT_TESTS = {"KPROBES_SANITY_TEST": "kprobes_test", "FPROBE_SANITY_TEST": "fprobe_test",
               "RISCV_KPROBES_KUNIT": "kprobes_riscv", "S390_KPROBES_SANITY_TEST": "kprobes_test_s390",
               "SLUB_KUNIT_TEST": "slub_test.test_kmalloc_nolock_and_friends_kprobe"}
LIVEPATCH_TESTS = "tools/testing/selftests/livepatch"


@dataclass
class Boot:
    """One run of the guest. Each job prints KTAP."""
    name: str
    jobs: list[list[str]]
    setup: list[list[str]] = field(default_factory=list)
    append: str = ""
    options: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    cpus: int = 0  # if not the target's
    silence: int = guest.SILENCE_SECONDS
    trouble: re.Pattern[str] = guest.TROUBLE
    races: bool = False  # it rewrites code that other CPUs are running all the time
    filtered: bool = False  # a job need not have a test that matches


@dataclass
class Tally:
    passed: int = 0
    failed: int = 0
    skipped: int = 0

    def check(self, good: bool, what: str) -> None:
        print(f"{'ok' if good else 'not ok'} - {what}", flush=True)
        self.passed += good
        self.failed += not good

    def skip(self, what: str, why: str) -> None:
        print(f"ok - {what} # SKIP {why}", flush=True)
        self.skipped += 1

    def include(self, other: "Tally") -> None:
        self.passed += other.passed
        self.failed += other.failed
        self.skipped += other.skipped

    @contextlib.contextmanager
    def checking(self, what: str) -> Iterator[None]:
        """Counts a step, which has failed if it raises Failure."""
        try:
            yield
        except Failure as failure:
            print(failure)
            self.check(False, what)
        else:
            self.check(True, what)

    def add(self, name: str, lines: list[str], status: int) -> None:
        """Counts a program's KTAP. It also fails if that is not what it planned, or not its exit status."""
        results = [line for line in lines if re.match(r"(not )?ok \d+", line)]
        failed = sum(line.startswith("not") for line in results)
        skipped = sum(line.startswith("ok") and "# SKIP" in line for line in results)
        self.passed += len(results) - failed - skipped
        self.failed += failed
        self.skipped += skipped
        if f"1..{len(results)}" not in lines:
            self.check(False, f"{name} printed the results that it planned")
        elif not results:
            self.check(False, f"{name} ran a test")
        elif status and not failed:
            self.check(False, f"{name} exited with status {status}")

    def program(self, command: Command, stdin: Optional[IO[bytes]] = None) -> None:
        done = subprocess.run(command, stdin=stdin, stdout=subprocess.PIPE, text=True)
        print(done.stdout, end="", flush=True)
        self.add(str(command[0]), done.stdout.splitlines(), done.returncode)

    def boot(self, kernel: Kernel, files: Mapping[str, bytes], boot: Boot) -> None:
        say(f"Booting {kernel.name} for: {boot.name}")
        machine = guest.Guest(kernel, files, [*boot.setup, *boot.jobs], boot.append, options=boot.options,
                              machine=guest.processors(kernel, boot.cpus))
        outcome = machine.run(boot.name, lambda line: print(line, flush=True), boot.silence, boot.trouble)
        for number, job in enumerate(boot.jobs, len(boot.setup)):
            lines = (outcome.outputs[number:] or [[]])[0]
            if not (boot.filtered and any("no test matches" in line for line in lines)):
                self.add(" ".join(job), lines, (outcome.statuses[number:] or [1])[0])
        if outcome.trouble:
            print(guest.trouble_report(outcome))
        self.check(not outcome.trouble, f"the kernel stayed well ({boot.name})")

    def boot_all(self, kernel: Kernel, boots: Sequence[Boot]) -> None:
        files = test_files(kernel)
        for boot in boots:
            if not boot.races:
                self.boot(kernel, {**files, **boot.files}, boot)
        if any(boot.races for boot in boots):
            # A module fits only the kernel that it was built for, if that has BTF.
            racing = kernel if guest.has_kvm(kernel) else kernel.for_races()
            files = test_files(racing) if racing.has("DEBUG_INFO_BTF") else files
            for boot in boots:
                if boot.races:
                    self.boot(racing, {**files, **boot.files}, boot)

    def finish(self) -> int:
        if self.skipped:
            print(f"{self.skipped} skipped")
        print(f"{self.passed} passed, {self.failed} failed")
        return int(self.failed > 0 or not self.passed)


def run_kunit(kernel: Kernel, tally: Tally) -> None:
    """A boot for each, as KUnit's filter takes one pattern. A test that skips has not passed."""
    for name in (name for option, name in KUNIT_TESTS.items() if kernel.has(option)):
        say(f"Booting {kernel.name} for: KUnit's {name}")
        with tally.checking(f"the kernel's own {name} passes"):
            outcome = guest.Guest(kernel, {}, [], f"kunit.enable=1 kunit.filter_glob={name}").run("kunit", print)
            guest.status_of(outcome)
            results = [line for line in outcome.kernel_log if re.search(r"\bok \d+ ", line)]
            if not results or any(re.search(r"not ok|# SKIP", line) for line in results):
                raise Failure("\n".join([*results, f"The whole log is {outcome.log}"]))


def livepatch_test(kernel: Kernel) -> dict[str, bytes]:
    """The kernel's test of kprobes beside live patches, with its modules, if it has one."""
    files = read_folder(kernel.tree / LIVEPATCH_TESTS)
    if "test-kprobe.sh" not in files:
        return {}
    names = ("test_klp_kprobe", "test_klp_livepatch")
    modules, _ = kernel.modules("livepatch", {**{f"{name}.c": files[f"test_modules/{name}.c"] for name in names},
                                              "Kbuild": "".join(f"obj-m += {name}.o\n" for name in names).encode()})
    return {**{f"tests/livepatch/{name}": files[name] for name in ("test-kprobe.sh", "functions.sh")},
            **guest.in_folder("tests/livepatch/test_modules", modules),
            **guest.in_folder("tests", [HARNESS / "guest/livepatch.sh"])}


def clients(kernel: Kernel) -> Boot:
    """Debian's tools and the kernel's own ftrace and livepatch tests, run from the host's root."""
    need("linux-perf:perf", "bpftrace:bpftrace", "kmod:depmod", "procps:sysctl")
    livepatch, left_out = livepatch_test(kernel), FTRACE_TESTS_LEFT_OUT.get(kernel.release, {})
    ftrace = read_folder(kernel.tree / "tools/testing/selftests/ftrace")
    for name, why in left_out.items():
        say(f"Leaving out {name}: {why}")
    chroot, cases = "/bin/host-root.sh", "/tmp/tests/ftrace/test.d"
    return Boot("clients", [[chroot, "/tmp/tests/tools.sh", "/tmp/tests/workload"],
                            [chroot, "/tmp/tests/recipes.sh"],
                            *[[chroot, "/tmp/tests/livepatch.sh"]] * bool(livepatch),
                            [chroot, "/tmp/tests/ftrace/ftracetest", "-K", f"{cases}/kprobe", f"{cases}/dynevent"]],
                setup=[guest.SHELL_SETUP],
                # One case of ftracetest tries thousands of places before it prints its result.
                silence=3 * guest.SILENCE_SECONDS,
                append="kunit.enable=1 kprobe_event=p:boot/clone,kernel_clone;p:boot/init,console_on_rootfs",
                options=guest.share_root(Path("/")),
                files={**guest.host_root_files(kernel),
                       **guest.in_folder("tests", [ROOT / SELFTESTS / "clients/tools.sh"]),
                       "tests/recipes.sh": examples.recipes("/tmp/tests/workload"),
                       **{f"tests/ftrace/{name}": data for name, data in ftrace.items() if name not in left_out},
                       **livepatch,
                       **guest.in_folder(f"lib/modules/{kernel.uname()}", list(kernel.objects.glob("samples/*/*.ko")))})


def stress_boots(kernel: Kernel, *arguments: str) -> list[Boot]:
    """Only the race has four CPUs: with a probe on everything, a small host cannot keep up with their ticks."""
    arguments = (*["--no-hotplug"] * (not kernel.target.hotplug), *arguments)
    return [Boot(group, [["/tests/stress_test", f"--group={group}", *arguments]],
                 append="" if group == "memory" else NO_KMEMLEAK, races=group != "memory",
                 cpus=4 if group == "races" and kernel.target.cpus > 1 else 0)
            for group in STRESS_GROUPS]


def whole_kernel() -> Boot:
    return Boot("whole-kernel", [["/tests/sets_test", "--whole-kernel"]], append=NO_KMEMLEAK, races=True)


def boots(kernel: Kernel, only: str) -> list[Boot]:
    programs = [*GUEST_TESTS, *(name for name, option in OPTIONAL_TESTS.items() if kernel.has(option))]
    part = "" if only == "selftests" else only
    jobs = [[f"/tests/{name}", part, *["!race/"] * (name == "suite_test")] for name in programs]
    found = [Boot("selftests", jobs, append=NO_KMEMLEAK, filtered=bool(part)),
             Boot("suite-races", [["/tests/suite_test", "race/"]], append=NO_KMEMLEAK, races=True),
             Boot("oops", [["/tests/fresh_boot_test", "--oops"]], append=NO_KMEMLEAK, trouble=guest.FATAL)]
    if kernel.has("X86") and kernel.has("SMP") and not kernel.mainline:
        # Only an older kernel that starts on one of its CPUs rewrites lock prefixes.
        found.append(Boot("one-cpu", [["/tests/suite_test", "lock_prefix"]], append="maxcpus=1"))
    if kernel.has("MITIGATION_CALL_DEPTH_TRACKING"):
        found.append(Boot("call-depth", [["/tests/suite_test", "/jump"]], options=["-cpu", "max,vendor=GenuineIntel"],
                          append="spectre_v2=retpoline retbleed=stuff,force", races=True))
    if kernel.has("FINEIBT"):
        # QEMU has no IBT, but the kernel rewrites its text all the same. Retpolines would hide the branches.
        found.append(Boot("fineibt", [["/tests/suite_test", "", "!race/"]],
                          append="spectre_v2=off cfi=fineibt" + ",paranoid" * kernel.mainline))
    if kernel.has("MITIGATION_ITS") and kernel.mainline:
        # The kernel makes its ITS thunks only for a CPU with enhanced IBRS, which an older one cannot be told of.
        found.append(Boot("its", [["/tests/suite_test", name] for name in ("thunks", "every_form")],
                          options=["-cpu", "max,vendor=GenuineIntel"],
                          append="setcpuid=ibrs_enhanced spectre_v2=eibrs indirect_target_selection=force "
                                 "cfi=fineibt,paranoid"))
    if kernel.has("PPC_RADIX_MMU") and kernel.has("PPC_64S_HASH_MMU"):
        found.append(Boot("hash-mmu", [[f"/tests/{name}"] for name in GUEST_TESTS], append="disable_radix",
                          races=True))
    if kernel.has("ARM64_SW_TTBR0_PAN"):
        found.append(Boot("old-cpu", [["/tests/suite_test"]], options=["-cpu", "cortex-a57"],
                          append="irqchip.gicv3_pseudo_nmi=1", races=True))
    if kernel.has("KPROBES_ON_FTRACE"):
        found.append(Boot("ftrace-kill", [["/tests/ftrace_test", "--kill"]]))
    found += stress_boots(kernel)
    if only == "whole-kernel" or kernel.name == "x86_64":
        found.append(whole_kernel())
    if kernel.has("9P_FS") and only in ("", "clients"):
        found.append(clients(kernel))
    if only and not any(boot.name == only for boot in found):
        jobs[programs.index("suite_test")].pop()
        return found[:1]
    return [boot for boot in found if only in ("", boot.name)]


def compare_with_objdump(kernel: Kernel, tally: Tally) -> None:
    """Runs the relocator over the whole kernel. Only a running one knows its blacklist."""
    say(f"Comparing the relocator with objdump on {kernel.name}")
    [program] = kernel.test_programs(f"{kernel.target.relocator}_vmlinux", host=True)
    outcome = guest.Guest(kernel, {}, [["cat", "/sys/kernel/debug/kprobes/blacklist"]],
                          append="nokaslr").run("blacklist", lambda line: None)
    tally.check(not guest.status_of(outcome) and bool(outcome.outputs[0]), "the kernel lists its blacklist")
    blacklist, vmlinux = kernel.folder / "blacklist", kernel.objects / "vmlinux"
    blacklist.write_text("\n".join(outcome.outputs[0]))
    # Otherwise it loses its place after an instruction of s390's that it does not know.
    options = ["-dz", "--insn-width=16", *["-Minsnlength"] * (kernel.target.arch == "s390")]
    with subprocess.Popen([f"{kernel.target.cross_compile}objdump", *options, vmlinux],
                          stdout=subprocess.PIPE) as objdump:
        tally.program([program, vmlinux, blacklist], objdump.stdout)


def try_benchmark(kernel: Kernel, tally: Tally) -> None:
    """It fails by itself on a wrong count of hits. Its times are not judged, but its counts of events are."""
    sections = ["unprobed=2", "traps=2", "attach=20", "switching=1", "sets=20", "coverage=50", "memory=50", "scale=300",
                *["tracers=2"] * kernel.has("KPROBE_EVENTS")]
    machine = [] if bench.obstacle(kernel.target, "scale") else bench.counting(kernel.target)
    try:
        rows = bench.boot(kernel, sections, machine)
        if not bench.obstacle(kernel.target, "returns"):
            rows.update(bench.count_mispredictions(kernel))
    except Failure as failure:
        print(failure)
        rows = {}
    ran = {name.split()[0] for name in rows} >= {section.partition("=")[0] for section in sections}
    tally.check(ran, "the benchmark runs")
    if not ran:
        return

    # A jump on s390, or in place of two Thumb instructions, has to come and go behind a breakpoint.
    most = {"arm64": (0, 2), "arm": (4, 4) if kernel.has("THUMB2_KERNEL") else (2, 2),
            "s390": (4, 4)}.get(kernel.target.arch, (0, 0))
    tally.check(all(rows[f"switching {kind} instruction"]["stops"] <= limit
                    for kind, limit in zip(("nop", "other"), most)),
                "disabling and enabling a probe stops the machine no more often than it must")
    if "returns kretprobe jump" in rows:
        paired = ["jump", *["ftrace"] * kernel.has("DYNAMIC_FTRACE_WITH_JMP")]
        tally.check(not any(rows[f"returns kretprobe {way}"]["mispredicted"] for way in paired),
                    "a return probe makes the CPU mispredict no return")


def try_examples(kernel: Kernel, tally: Tally) -> None:
    modules, warnings = kernel.modules("readme", {"hello.c": examples.readme_module(), "Kbuild": b"obj-m += hello.o\n"})
    tally.check(not warnings and examples.readme_output_is_real(kernel, modules),
                "the README's module prints what the README shows")
    tally.check(examples.manual_refusal_has_a_reason(kernel), "the manual's example gets the reason for a refusal")
    tally.check(examples.manual_handler_fails_a_function(kernel), "the manual's example makes a function fail")
    tally.check(examples.run_shows_why_a_module_does_not_load(kernel), "make run shows why a module does not load")
    # Uprobes cannot step the Thumb code that Debian's compiler makes by default.
    if kernel.has("KUSERPROBES") and not kernel.has("ARM"):
        tally.check(examples.run_takes_files(kernel), "make run gives the guest its files")
        tally.check(examples.manual_handlers_share_data(kernel), "the manual's example pairs a size with a result")
    if kernel.name == "x86_64":
        tally.check(examples.documented_run_sees_malloc(), "the example in docs/testing.md sees malloc()")


def test_files(kernel: Kernel) -> dict[str, bytes]:
    programs = kernel.test_programs("user_test", *GUEST_TESTS, *OPTIONAL_TESTS, "fresh_boot_test", "stress_test",
                                    "workload", "libuser_test.so")
    return {**guest.in_folder("tests", programs), **guest.c_library(kernel, programs[0]),
            **guest.in_folder("tests/test_modules", kernel.test_modules())}


def fuzz(names: Sequence[str], seed: int, runs: int, tally: Tally) -> None:
    need(*TOOLS, "clang:clang")
    runtime = Path(output(["clang", "--print-runtime-dir"]).strip())
    need(f"libclang-rt-dev:{next(runtime.glob('libclang_rt.fuzzer*.a'), 'libclang_rt.fuzzer.a')}")
    tree = source.our_tree()
    for program in build_programs(tree, tree.with_name("build") / "fuzz", [f"{name}_fuzz" for name in names],
                                  ["CC=clang", f"USERCFLAGS=-g -fsanitize=fuzzer {SANITIZERS}"]):
        done = subprocess.run([program, f"-seed={seed}", f"-runs={runs}", "-max_len=256", "-timeout=60",
                               "-use_value_profile=1", f"-artifact_prefix={program}-"], capture_output=True, text=True)
        if done.returncode:
            print(*done.stderr.splitlines()[-40:], sep="\n")
        tally.check(not done.returncode and f"Done {runs} runs" in done.stderr,
                    f"{program.name} finds nothing in {runs} runs from seed {seed}")


def check_model(tally: Tally) -> None:
    need("spin:spin", *TOOLS)
    tally.program([ROOT / SELFTESTS / "model/check_model.sh"])


def run_on(kernel: Kernel, only: str, tally: Tally) -> None:
    if not only:
        say("Running the unit tests")
        for program in kernel.test_programs(f"{kernel.target.relocator}_relocate_test", "elf_test", "instances_test",
                                            host=True):
            tally.program([program])
        fuzz([kernel.target.relocator, "elf"], 1, SHORT_FUZZ_RUNS, tally)
        tally.check(series.produces(source.stock_tree(), kernel.tree), "git am of the series gives the tested tree")

    kernel.build()
    if only in ("", "structure"):
        for what, faults in structure.check(kernel).items():
            print("".join(f"# {fault}\n" for fault in faults), end="")
            tally.check(not faults, what)
    if only in ("", "vmlinux"):
        compare_with_objdump(kernel, tally)
    if only in ("", "benchmark"):
        try_benchmark(kernel, tally)
    if only in ("", "examples") and kernel.target.debian:
        try_examples(kernel, tally)
    if only in ("", "kunit"):
        run_kunit(kernel, tally)
    if only == "promises" or (not only and kernel.target.arch == "x86_64"):
        promises.check(kernel, tally)
    if only not in ("structure", "vmlinux", "benchmark", "examples", "kunit", "promises"):
        tally.boot_all(kernel, boots(kernel, only))


def check_matched(tally: Tally, only: str, kernels: int) -> None:
    """Each kernel has one result, that it stayed well, even if no test ran."""
    if only not in ("", "benchmark", "kunit") and tally.passed + tally.failed + tally.skipped == kernels:
        tally.check(False, f"some test or boot matches ONLY={only}")


def run(kernel: Kernel, only: str) -> int:
    """With `only`, just the boot of that name, or else the guest's tests whose names contain it."""
    tally = Tally()
    if not only:
        check_model(tally)
    run_on(kernel, only, tally)
    check_matched(tally, only, 1)
    return tally.finish()


def stress(kernel: Kernel, seed: int, only: str) -> int:
    """The full versions of the stress tests."""
    if kernel.target.cpus > 1 and kernel.target.threads and "tcg,thread=single" in guest.accelerator(kernel):
        raise Failure("make stress needs a QEMU that gives each CPU a thread: version 8.1 or later, or KVM. "
                      "On Debian 12, bookworm-backports has one.")
    say(f"SEED={seed}")
    tally = Tally()
    part = "" if only in [*STRESS_GROUPS, "variables", "whole-kernel"] else only
    found = [*stress_boots(kernel, "--full", f"--seed={seed}", part),
             Boot("variables", [["/tests/watch_test", "--full", part]], append=NO_KMEMLEAK),
             *[whole_kernel()] * (not part)]
    found = [boot for boot in found if boot.name == only] or found
    for boot in found:
        # One call may write 50,000 jumps, through code that is itself full of breakpoints.
        boot.silence *= 5
        boot.filtered = bool(part)
    tally.boot_all(kernel.build(), found)
    if tally.passed + tally.failed + tally.skipped == len(found):
        tally.check(False, f"some test matches ONLY={only}")
    return tally.finish()
