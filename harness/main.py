"""The commands behind the Makefile. Their arguments are make's variables, in the environment."""
import os
import random
import re
import sys
from pathlib import Path
from typing import Callable

import bench
import clients
import develop
import docs
import entries
import guest
import install
import lint
import series
import source
import steps
import targets
import testing
import together
import unported
import visits
from build import Kernel, read_config, read_options
from host import HARNESS, ROOT, Failure, read_folder, say

# Each is a fragment in configs/. Between them they turn every option that our code depends on.
VARIANTS = ["no-kprobes", "no-extras", "no-smp", "no-modules", "realtime", "frame-pointers"]


def target() -> targets.Target:
    return targets.find(os.environ.get("TARGET") or "x86_64")


def kernel() -> Kernel:
    chosen, variant = target(), os.environ.get("VARIANT", "").split()
    if unknown := [name for name in variant if not (HARNESS / "configs" / name).is_file()]:
        raise Failure(f"VARIANT={unknown[0]} is not a fragment in harness/configs")
    config = Path(os.environ["CONFIG"]).expanduser() if os.environ.get("CONFIG") else None
    if config and not (config.is_file() and read_options(read_config(config))):
        raise Failure(f"CONFIG={config} is not a kernel's .config file")
    return Kernel(chosen, extra=variant, config=config)


def built_with_shell() -> Kernel:
    chosen = kernel()
    # A target that has none is refused before the long build.
    guest.shell_files(chosen)
    return chosen.build()


def out() -> Path:
    return Path(os.environ.get("OUT") or ROOT / "out").expanduser().absolute()


def wrote(*paths: Path) -> int:
    print(*paths, sep="\n")
    return 0


def number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        raise Failure(f"{name}={text} is not a number from 1 to 999999999")
    return int(text)


def stress() -> int:
    seed = number("SEED", random.randrange(1, 10**9))
    return testing.stress(kernel(), seed, os.environ.get("ONLY", ""))


def all_targets() -> list[targets.Target]:
    """Those that the chosen release has."""
    return [each for each in targets.TARGETS.values() if each.backported or source.is_mainline()]


def fuzz() -> int:
    tally = testing.Tally()
    testing.fuzz(sorted({"elf", *(each.relocator for each in all_targets())}), number("SEED", 1),
                 number("RUNS", testing.SHORT_FUZZ_RUNS), tally)
    return tally.finish()


def model() -> int:
    tally = testing.Tally()
    testing.check_model(tally)
    return tally.finish()


def all_kernels() -> list[Kernel]:
    return [Kernel(each) for each in all_targets()]


def check_targets() -> int:
    chosen = [targets.find(name) for name in os.environ.get("ONLY", "").split()] or all_targets()
    return int(not all([lint.sparse(Kernel(each)) for each in chosen]))


def list_targets() -> int:
    print(*targets.TARGETS, sep="\n")
    return 0


def show(line: str) -> None:
    print(line, flush=True)


def samples(built: Kernel) -> dict[str, bytes]:
    return guest.in_folder("modules", sorted((built.objects / "samples" / "kprobes").glob("*.ko")))


def demo() -> int:
    built = built_with_shell()
    files = {**guest.shell_files(built), **samples(built),
             **guest.in_folder("bin", [HARNESS / "guest" / "demo.sh", *built.test_programs("workload")])}
    say(f"Booting {built.name}")
    outcome = guest.Guest(built, files, [guest.SHELL_SETUP, ["/bin/demo.sh"]]).run("demo", show)
    if guest.status_of(outcome):
        raise Failure(f"The last step did not do what it should. The whole log is {outcome.log}")
    return 0


def module_files(path: Path) -> dict[str, bytes]:
    """The sources of a module, with a Kbuild file that builds each C file if they bring none."""
    if path.is_dir():
        built = re.compile(r".*\.(o|ko|mod|mod\.c)|(.*/)?(modules\.order|Module\.symvers)")
        files = {name: data for name, data in read_folder(path).items() if not built.fullmatch(name)}
        sources = [name for name in files if name.endswith(".c") and "/" not in name]
    elif path.is_file() and path.suffix == ".c":
        files = {file.name: file.read_bytes() for file in [path, *path.parent.glob("*.h")]}
        sources = [path.name]
    else:
        raise Failure(f"MODULE={path} is not a C file or a folder")
    if not {"Kbuild", "Makefile"} & files.keys():
        if not sources or not all(re.fullmatch(r"[\w-]+\.c", name) for name in sources):
            raise Failure(f"MODULE={path} needs C files whose names have only letters, digits, - and _")
        files["Kbuild"] = "".join(f"obj-m += {name[:-2]}.o\n" for name in sources).encode()
    return files


def user_modules(built: Kernel, files: dict[str, bytes]) -> list[Path]:
    modules, warnings = built.modules("user", files)
    if warnings:
        print(warnings, file=sys.stderr)
    if not modules:
        raise Failure("MODULE's Kbuild file or Makefile names no module in obj-m")
    return modules


def visit() -> visits.Visit:
    return visits.Visit(*(os.environ.get(name, "") for name in ("CMD", "ARGS", "FILES")))


def run() -> int:
    if not os.environ.get("MODULE"):
        raise Failure("Usage: make run MODULE=my_probe.c [ARGS='name=value ...'] [FILES='...'] [CMD='...']")
    sources, wanted = module_files(Path(os.environ["MODULE"]).expanduser()), visit()
    built = built_with_shell()
    status, log = wanted.try_modules(built, user_modules(built, sources), show)
    say("The kernel log")
    for line in log:
        show(line)
    return status


def debug() -> int:
    sources = module_files(Path(os.environ["MODULE"]).expanduser()) if os.environ.get("MODULE") else {}
    wanted = visit()
    built = built_with_shell() if sources else kernel().build()
    if sources:
        return develop.gdb(wanted.with_modules(built, user_modules(built, sources), "nokaslr"))
    boot = testing.boots(built, os.environ.get("ONLY", ""))[0]
    return develop.gdb(guest.Guest(built, {**testing.test_files(built), **boot.files}, [*boot.setup, *boot.jobs],
                                   f"{boot.append} nokaslr", options=boot.options))


def shell() -> int:
    sources = module_files(Path(os.environ["MODULE"]).expanduser()) if os.environ.get("MODULE") else {}
    wanted = visit()
    built = built_with_shell()
    modules = {**samples(built), **guest.in_folder("modules", user_modules(built, sources) if sources else [])}
    say("The modules are in /modules. Leave with exit, or with Ctrl-A X.")
    return wanted.shell(built, modules)


def write_series() -> int:
    if not os.environ.get("OUT"):
        raise Failure("Usage: make series OUT=dir")
    return wrote(*series.write(source.stock_tree(), out()))


def check_configs() -> int:
    for variant in VARIANTS:
        Kernel(target(), extra=[variant]).build("all")
    print(f"Built with no warning: {', '.join(VARIANTS)}")
    return 0


COMMANDS: dict[str, Callable[[], int]] = {
    "demo": demo,
    "test": lambda: testing.run(kernel(), os.environ.get("ONLY", "")),
    "test-all": lambda: together.run(all_kernels(), os.environ.get("ONLY", "")),
    "stress": stress,
    "fuzz": fuzz,
    "model": model,
    "run": run,
    "shell": shell,
    "series": write_series,
    "dist": lambda: wrote(install.dist(out())),
    "deb": lambda: wrote(*install.deb(kernel(), out())),
    "gdb": debug,
    "compile_commands.json": lambda: wrote(develop.compile_commands(kernel().build())),
    "bench": lambda: bench.run(kernel(), *(os.environ.get(name, "") for name in ("ONLY", "JSON", "CHART"))),
    "lint": lambda: lint.run(kernel()),
    "check-clients": lambda: clients.run(os.environ.get("ONLY", "")),
    "check-entries": lambda: entries.run(target()),
    "check-configs": check_configs,
    "check-series": lambda: steps.run(target(), os.environ.get("ONLY", "")),
    "check-deb": lambda: install.check_deb(kernel()),
    "check-docs": docs.run,
    "check-unported": lambda: unported.run(os.environ.get("ONLY", "")),
    "check-targets": check_targets,
    "targets": list_targets,
}

if __name__ == "__main__":
    # The kernel's make must not inherit ours, nor variables that mean something else to it.
    for name in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES"):
        os.environ.pop(name, None)
    try:
        sys.exit(COMMANDS[sys.argv[1]]())
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")
