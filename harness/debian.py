"""Packages of other Debian suites and architectures. With lists of its own, apt changes nothing on the host."""
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Sequence

from host import CACHE, Failure, locked, need, output, say, update

KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
# What mainline needs in a newer version than Debian 12's: its suite, its package, and the packages that that needs.
PROGRAMS = {
    "sparse": "sid sparse",
    "pahole": "trixie pahole libbpf1 libdw1t64 libelf1t64 zlib1g libzstd1 liblzma5 libbz2-1.0",
    **{f"{triplet}-gcc-14":
       f"trixie gcc-14-{triplet} cpp-14-{triplet} libisl23 libmpc3 libmpfr6 libgmp10 libzstd1 zlib1g"
       for triplet in ("powerpc64le-linux-gnu", "riscv64-linux-gnu")},
}


def mirror() -> str:
    """Where this machine gets its own Debian release from."""
    release = Path("/etc/os-release").read_text() if shutil.which("apt-get") else ""
    if re.search(r"^ID=debian$", release, re.M):
        codenames = [*re.findall(r"^VERSION_CODENAME=(\w+)", release, re.M), "stable", "oldstable", "unstable", "sid"]
        for line in output(["apt-get", "indextargets", "--no-release-info", "--format",
                            "$(RELEASE) $(REPO_URI)"]).splitlines():
            if line.split()[0] in codenames:
                return line.split()[1]
    return ""


def fetch(work: Path, command: Sequence[str], package: str, advice: str, suite: str, architecture: str = "") -> None:
    """Runs apt-get's `command` in the new folder `work`. If that fails, the user gets the `advice`."""
    say(f"Fetching {package}" + f" from {suite}" * bool(suite) + f" for {architecture}" * bool(architecture))
    shutil.rmtree(work.parent, ignore_errors=True)
    (work / "partial").mkdir(parents=True)
    options = [f"Dir::State::Lists={work}", f"Dir::Cache={work}", "Dir::State::Status=/dev/null",
               "Acquire::Languages=none"]
    if architecture:
        options += [f"APT::Architecture={architecture}", f"APT::Architectures={architecture}"]
    if suite:
        if not (address := mirror()):
            raise Failure(f"This machine has no Debian mirror to take {package} from. {advice}")
        need(f"debian-archive-keyring:{KEYRING}")
        kind, sources = "deb-src" if command[0] == "source" else "deb", work.with_name("sources.list")
        update(sources, f"{kind} [signed-by={KEYRING}] {address} {suite} main\n".encode())
        options += [f"Dir::Etc::SourceList={sources}", "Dir::Etc::SourceParts=/dev/null"]

    # One unreachable source fails the update, yet another may have the packages.
    steps = [subprocess.run(["apt-get", *(f"-o{option}" for option in options), *step], cwd=work, text=True,
                            capture_output=True) for step in (["update"], command)]
    if steps[-1].returncode:
        errors = [line for step in steps for line in step.stderr.splitlines() if line.startswith("E:")]
        raise Failure("\n".join([*errors, f"Debian's {suite or 'mirror'} does not offer {package}. {advice}"]))


def unpacked(packages: Sequence[str], advice: str, suite: str = "", architecture: str = "",
             dependencies: bool = False) -> Path:
    """A folder with the files of a package, and of those after it, and perhaps of their `dependencies`.

    They come from the machine's own sources, or else from `suite`.
    """
    folder = CACHE / "debian" / "-".join(filter(None, (packages[0], suite, architecture)))
    with locked(folder):
        if (folder / "root").exists():
            return folder / "root"
        work = folder / "apt"
        command = ["install", "-dy", "--no-install-recommends", f"-oDir::Cache::Archives={work}",
                   "-oDebug::NoLocking=1"] if dependencies else ["download"]
        fetch(work, [*command, *packages], packages[0], advice, suite, architecture)
        for archive in work.glob("*.deb"):
            output(["dpkg-deb", "-x", archive, folder / "partial"])
        shutil.rmtree(work)
        (folder / "partial").rename(folder / "root")
    return folder / "root"


def upstream_tarball(package: str, advice: str, suite: str) -> Path:
    """That of a source package."""
    work = CACHE / "debian" / f"{package}-{suite}-source" / "apt"
    with locked(work.parent):
        fetch(work, ["source", "--download-only", package], package, advice, suite)
    return next(work.glob("*.orig.tar.?z"))


def loader(root: Path) -> list[str]:
    """How a command starts that runs a program of an unpacked folder with that folder's libraries."""
    found = next(root.glob("usr/lib/*-linux-gnu/ld-linux*.so.*"))
    return [str(found), "--library-path", str(found.parent)]


def program(name: str) -> Path:
    """A script that runs one of PROGRAMS through its own suite's loader, unless the PATH has one as NAME-kprobes."""
    if own := shutil.which(f"{name}-kprobes"):
        return Path(own)
    suite, *packages = PROGRAMS[name].split()
    root = unpacked([*packages, "libc6"], f"Put a recent {name} on the PATH, as {name}-kprobes.", suite)
    run = loader(root)
    # A compiler starts programs of its own suite too. The machine's linker cannot load its plugin.
    wrapper = ["-wrapper", ",".join(run), f"-B/usr/{name.partition('-gcc')[0]}/bin/",
               "-fno-use-linker-plugin"] * ("-gcc" in name)
    command = shlex.join([*run, f"{root}/usr/bin/{name}", *wrapper])
    update(root.with_name(name), f'#!/bin/sh\nexec {command} "$@"\n'.encode())
    return root.with_name(name)
