"""make run, shell and gdb: a guest with a user's modules, files and command."""
import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import Callable, Mapping, Sequence

import guest
from build import Kernel
from host import Failure, need, read_folder

LOADING = "make run: loading"
# The host's programs that a guest with 9P is offered, and their packages.
TOOLS = {"perf": "linux-perf", "bpftrace": "bpftrace"}
# The guest mounts its own /tmp, so all the files wait in this folder until it has.
STAGE = "files"


def libraries(kernel: Kernel, program: Path) -> dict[str, bytes]:
    """What a dynamic program needs. For another architecture that is only the C library."""
    tools = kernel.target.cross_compile
    if ".interp" not in subprocess.run([f"{tools}readelf", "-SW", program], capture_output=True, text=True).stdout:
        return {}
    if tools:
        return guest.c_library(kernel, program)
    listing = subprocess.run(["ldd", program], capture_output=True, text=True).stdout
    return {os.path.normpath(path)[1:]: Path(path).read_bytes()
            for path in re.findall(r"^\s+(?:\S+ => )?(/.*) \(0x", listing, re.M)}


class Visit:
    """`command`, `arguments` and `files` are CMD, ARGS and FILES. A file keeps the path that it has here."""

    def __init__(self, command: str = "", arguments: str = "", files: str = "") -> None:
        self.command = command
        try:
            self.arguments = shlex.split(arguments)
            self.paths = [Path(os.path.abspath(os.path.expanduser(name))) for name in shlex.split(files)]
        except ValueError as error:
            raise Failure(f"ARGS or FILES is not a list of words: {error}")
        for path in self.paths:
            if not (path.is_file() or path.is_dir()) or path.parts[1:2] in [(), ("proc",), ("sys",), ("dev",)]:
                raise Failure(f"FILES has {path}, which is not a file or a folder that the guest can be given")

    def files(self, kernel: Kernel) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        for path in self.paths:
            if path.is_dir():
                found |= {f"{str(path)[1:]}/{name}": data for name, data in read_folder(path).items()}
            else:
                found |= {**libraries(kernel, path), str(path)[1:]: path.read_bytes()}
        return {f"{STAGE}/{name}": data for name, data in found.items()}

    def prologue(self) -> list[str]:
        """Shell code that puts the files in place, so that a path means in the guest what it does here."""
        if not self.paths:
            return []
        here, folders = shlex.quote(os.getcwd()), ":".join(str(path.parent) for path in self.paths)
        return [f"cp -a --remove-destination /{STAGE}/. /", f"mkdir -p {here}", f"cd {here}",
                f"export PATH=$PATH:{shlex.quote(folders)}"]

    def boot(self, kernel: Kernel, files: Mapping[str, bytes], script: Sequence[str], append: str,
             interactive: bool = False) -> guest.Guest:
        tools = [name for name in TOOLS if kernel.has("9P_FS") and not kernel.target.cross_compile
                 and (interactive or re.search(rf"\b{name}\b", self.command))]
        need(*(f"{TOOLS[name]}:{name}" for name in tools))
        everything = {
            **guest.host_root_files(kernel), **files, **self.files(kernel),
            **{f"bin/{name}": f'#!/bin/sh\nexec host-root.sh /usr/bin/env -C /tmp HOME=/tmp {name} "$@"\n'.encode()
               for name in tools},
            "bin/run": "\n".join(["#!/bin/sh", *self.prologue(), *script, ""]).encode()}
        return guest.Guest(kernel, everything, [guest.SHELL_SETUP, ["/bin/run"]], append,
                           options=guest.share_root(Path("/")) if tools else [])

    def shell(self, kernel: Kernel, files: Mapping[str, bytes]) -> int:
        return self.boot(kernel, files, ["exec sh -i"], "interactive=1", interactive=True).interact()

    def with_modules(self, kernel: Kernel, modules: Sequence[Path], append: str = "") -> guest.Guest:
        """A guest that loads the modules, runs the command, and unloads them."""
        # The kernel splits the parameters at spaces, unless those are in double quotes.
        words = shlex.join(re.sub(r"=(.* .*)", r'="\1"', word, count=1) for word in self.arguments)
        script = [
            f"echo '{LOADING}' >/dev/kmsg",
            # Busybox tries twice, and takes -ENOENT from a module's init for an unknown symbol.
            "refused() { cut -d' ' -f7- /sys/kernel/debug/kprobes/errors | uniq | sed 's/^/refused: /'; exit $1; }",
            *(f"insmod /modules/{module.name} {words} || refused $?" for module in modules),
            "sh /bin/command", "status=$?",
            *(f"rmmod {module.stem} 2>/dev/null" for module in reversed(modules)), "exit $status"]
        files = {**guest.in_folder("modules", modules), "bin/command": self.command.encode()}
        return self.boot(kernel, files, script, append)

    def try_modules(self, kernel: Kernel, modules: Sequence[Path],
                    show: Callable[[str], None]) -> tuple[int, list[str]]:
        """Runs that guest. Returns its status, and what the kernel logged from the loading on."""
        outcome = self.with_modules(kernel, modules).run("run", show)
        log = "\n".join(outcome.kernel_log).partition(f"{LOADING}\n")[2]
        return guest.status_of(outcome), [re.sub(r"^<\d+>", "", line) for line in log.splitlines()]
