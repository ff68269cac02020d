"""make check-clients: real users of kprobes, unchanged, on the stock kernel and then on ours."""
import os
import re
from pathlib import Path
from typing import Callable

import debian
import examples
import guest
import source
import testing
from build import Kernel
from host import HARNESS, Failure, locked, need, read_folder, run_logged, say, update
from targets import TARGETS

FOLDER = HARNESS / "clients"
ADVICE = "Try again when Debian's unstable suite has it."
# LTTng's tracer without its tracepoints, which would take minutes to build.
LTTNG_MODULES = re.compile(r"^obj-\S+ \+= (?:probes|tests)/$", re.M)
# A word in the error of a client on the stock kernel, and what it means. Any other error there is the harness's.
BROKEN_ON_STOCK = {"task_euid": "it does not build for the stock kernel either, which no longer has task_euid()"}


def root() -> Path:
    """The guest's root. Debian 12's SystemTap and LTTng are too old for these kernels."""
    return debian.unpacked("systemtap lttng-tools babeltrace2 base-files bash coreutils grep sed kmod".split(),
                           ADVICE, "sid", dependencies=True)


def link_to_guest(kernel: Kernel) -> None:
    """The root is read-only in the guest, and has no package's setup. Clients expect these in it."""
    for name, target in (("usr/bin/sh", "bash"), ("usr/lib/modules", "/tmp/lib/modules"),
                         (f"boot/config-{kernel.uname()}", "/tmp/tests/.config")):
        if not (root() / name).is_symlink():
            (root() / name).symlink_to(target)


def bpf(kernel: Kernel) -> dict[str, bytes]:
    need("clang-19:clang-19", "openssl:openssl", "libssl-dev:/usr/include/openssl/opensslv.h", "pkgconf:pkg-config")
    tree, folder = source.stock_tree(), kernel.folder.with_name("bpf-selftests")
    folder.mkdir(exist_ok=True)
    with locked(folder):
        run_logged("Building test_progs", ["make", "-C", folder, "-f", FOLDER / "bpf.mk", f"TREE={tree}",
                                           f"OBJECTS={kernel.objects}", f"-j{len(os.sched_getaffinity(0))}"],
                   folder / "make.log")
    files = {path.name: path.read_bytes() for path in tree.glob("tools/testing/selftests/bpf/*/bpf_testmod*.[ch]")}
    files |= {"cgroup_names.c": (FOLDER / "cgroup_names.c").read_bytes(),
              "main.c": files.pop("bpf_testmod.c"),
              "Kbuild": b"obj-m += bpf_testmod.o\nbpf_testmod-y := main.o cgroup_names.o\nccflags-y += -I$(src)\n"}
    modules, _ = kernel.modules("bpf", files)
    names = ("test_progs", "test_probe_user.bpf.o", "urandom_read", "liburandom_read.so")
    return guest.in_folder("tests", [*modules, *(folder / name for name in names)])


def systemtap(kernel: Kernel) -> dict[str, bytes]:
    folder, share = kernel.folder / "systemtap", root() / "usr/share/systemtap"
    [recipe] = examples.manual_blocks("SystemTap")
    update(folder / "count.stp", (FOLDER / "count.stp").read_bytes() + recipe.split("'")[1].encode())
    update(folder / f"boot/System.map-{kernel.uname()}", (kernel.objects / "System.map").read_bytes())
    run_logged("Building SystemTap's module",
               ["env", "-C", folder, f"SYSTEMTAP_DIR={folder}", f"SYSTEMTAP_TAPSET={share}/tapset",
                f"SYSTEMTAP_RUNTIME={share}/runtime", *debian.loader(root()), root() / "usr/bin/stap", "-p4", "-mcount",
                "-r", kernel.objects, f"--sysroot={folder}", "-BCONFIG_DEBUG_INFO_BTF_MODULES=", "count.stp"],
               folder / "stap.log")
    return guest.in_folder("tests", [folder / "count.ko"])


def lttng(kernel: Kernel) -> dict[str, bytes]:
    [top] = debian.unpacked(["lttng-modules-dkms"], ADVICE, "sid").glob("usr/src/*")
    files = read_folder(top)
    files["src/Kbuild"] = LTTNG_MODULES.sub("", files["src/Kbuild"].decode()).encode()
    modules, _ = kernel.modules("lttng", files, "CONFIG_LTTNG=m", "CONFIG_DEBUG_INFO_BTF_MODULES=",
                                "KCFLAGS=-g0")
    # The daemon's libkmod wants an index of the built-in modules too.
    return guest.in_folder(f"lib/modules/{kernel.uname()}", [*modules, *kernel.objects.glob("modules.builtin*")])


CLIENTS: dict[str, Callable[[Kernel], dict[str, bytes]]] = {"bpf": bpf, "systemtap": systemtap, "lttng": lttng}


def results(kernel: Kernel, name: str) -> dict[str, str]:
    """OK, SKIP or FAIL for each of a client's tests."""
    files = {**guest.host_root_files(kernel), **CLIENTS[name](kernel.build()),
             **guest.in_folder("tests", [FOLDER / "run.sh", kernel.objects / ".config",
                                         *kernel.test_programs("workload")])}
    link_to_guest(kernel)
    say(f"Booting {kernel.name} for: {name}")
    outcome = guest.Guest(kernel, files, [guest.SHELL_SETUP, ["/bin/host-root.sh", "/tmp/tests/run.sh", name]],
                          "kunit.enable=0", options=guest.share_root(root())).run(name, lambda _: None)
    guest.status_of(outcome)
    found = dict(re.findall(r"^#[\d/]+ +(.+?):(OK|SKIP|FAIL)", "\n".join(outcome.outputs[-1]), re.M))
    if "OK" not in found.values():
        raise Failure(f"{name} passed no test. The log is {outcome.log}")
    return found


def run(only: str) -> int:
    """Whatever passes on stock has to pass on ours. The rest is a skip, unless it passes on ours all the same."""
    if unknown := [name for name in only.split() if name not in CLIENTS]:
        raise Failure(f"ONLY={unknown[0]} is not known. The clients are: {', '.join(CLIENTS)}")
    stock, ours = (Kernel(TARGETS["x86_64-distro"], stock=stock).build() for stock in (True, False))
    tally = testing.Tally()
    for client in only.split() or CLIENTS:
        try:
            control = results(stock, client)
        except Failure as failure:
            if why := next((why for sign, why in BROKEN_ON_STOCK.items() if sign in str(failure)), ""):
                tally.skip(client, why)
            else:
                print(failure)
                tally.check(False, f"{client} runs on stock")
            continue
        with tally.checking(f"{client} runs on ours"):
            got = results(ours, client)
            for test in {**control, **got}:
                if "OK" in (control.get(test), got.get(test)):
                    tally.check(got.get(test) == "OK", f"{client}: {test}")
                else:
                    tally.skip(f"{client}: {test}", f"it is {control.get(test)} on stock, and {got.get(test)} on ours")
    return tally.finish()
