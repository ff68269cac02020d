"""make compile_commands.json and make gdb."""
import json
import shlex
import signal
import subprocess
from pathlib import Path

from build import Kernel
from guest import Guest
from host import ROOT, locked, need, say


def compile_commands(kernel: Kernel) -> Path:
    """For our files only, with the paths in this checkout."""
    with locked(kernel.folder):
        kernel.make("Listing the commands", "compile_commands.json")
    entries = []
    for entry in json.loads((kernel.objects / "compile_commands.json").read_text()):
        built = Path(entry["file"])
        if built.is_relative_to(kernel.tree) and (ours := ROOT / built.relative_to(kernel.tree)).is_file():
            compiler, *arguments = shlex.split(entry["command"])
            # An editor's Clang rejects some of GCC's options for the code that it generates.
            arguments = [str(ours) if word == str(built) else word for word in arguments
                         if not word.startswith(("-f", "-m")) or word in ("-m32", "-m64", "-fshort-wchar")]
            includes = [f"-I{ROOT}/include", f"-I{ROOT}/arch/{kernel.target.backend.split('/')[1]}/include"]
            entries.append({"directory": entry["directory"], "file": str(ours),
                            "arguments": [compiler, *includes, *arguments, f"-I{built.parent}"]})
    (ROOT / "compile_commands.json").write_text(json.dumps(entries, indent=1))
    return ROOT / "compile_commands.json"


def gdb(guest: Guest) -> int:
    """QEMU is gdb's child, and talks to it through a pipe, so no port is opened."""
    need("gdb-multiarch:gdb-multiarch")
    kernel = guest.kernel
    log = kernel.folder / "gdb.log"
    qemu = shlex.join([*guest.command, "-serial", f"file:{str(log).replace(',', ',,')}", "-S", "-gdb", "stdio"])
    say(f"The guest waits for 'continue'. Its console goes to {log}")
    # Ctrl-C is for gdb.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.run(["gdb-multiarch", "-q", kernel.objects / "vmlinux", "-ex", "set remotetimeout 60",
                           "-ex", f"target remote | exec {qemu}"]).returncode
