"""make dist, make deb and make check-deb: what takes the series to another machine."""
import shutil
import tarfile
import tempfile
from pathlib import Path

import examples
import hardware
import series
import source
from build import Kernel
from host import ROOT, Failure, locked, need, our_files, output, run_logged, say, update
from testing import Tally

DEB_TOOLS = ("build-essential:/usr/share/build-essential", "debhelper:dh", "rsync:rsync", "kmod:depmod", "cpio:cpio",
             "libssl-dev:/usr/include/openssl/opensslv.h", "libdw-dev:/usr/include/elfutils/libdw.h")


def dist(out: Path) -> Path:
    stock = source.stock_tree()
    release = source.release(stock)
    tarball = out / f"kprobes-{release}.tar.gz"
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        series.write(stock, top / "patches")
        update(top / "INSTALL", (series.SERIES / "INSTALL").read_text().replace("@RELEASE@", release).encode())
        for name in our_files():
            update(top / "source" / name, (ROOT / name).read_bytes())
        top.chmod(0o755)
        out.mkdir(parents=True, exist_ok=True)
        with tarfile.open(tarball, "w:gz") as tar:
            tar.add(top, f"kprobes-{release}", filter=owned_by_root)
    return tarball


def owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "root", "root"
    return member


def deb(kernel: Kernel, out: Path) -> list[Path]:
    """The image's package, the headers', and the tests' if they can run on that image."""
    if kernel.target.cross_compile:
        raise Failure(f"make deb builds for x86-64 only, not for {kernel.target.name}: the headers' package has "
                      "programs that must run where modules are built")
    need(*DEB_TOOLS)
    out.mkdir(parents=True, exist_ok=True)
    with locked(kernel.folder):
        kernel.configure()
        if not kernel.has("MODULES"):
            raise Failure("A kernel without CONFIG_MODULES has no headers' package")
        for old in kernel.folder.glob("linux-*.deb"):
            old.unlink()
        kernel.check_warnings(kernel.make("Building the packages", "LOCALVERSION=-kprobes", "bindeb-pkg"))
        packages = [Path(shutil.copy(package, out)) for kind in ("image", "headers")
                    for package in kernel.folder.glob(f"linux-{kind}-*-kprobes_*.deb")]
    try:
        return [*packages, hardware.package(kernel, packages[0])]
    except Failure as failure:
        say(f"Leaving out the package {hardware.PACKAGE}: {failure}")
        return packages


def check_deb(kernel: Kernel) -> int:
    """Builds the README's module against the packaged headers, and runs it and the packaged tests on the image."""
    tally = Tally()
    with tempfile.TemporaryDirectory() as scratch:
        root, module = Path(scratch, "root"), Path(scratch, "module")
        for package in deb(kernel, Path(scratch)):
            output(["dpkg-deb", "-x", package, root])
        update(module / "hello.c", examples.readme_module())
        update(module / "Kbuild", b"obj-m += hello.o\n")
        run_logged("Building the module", ["make", "-C", *root.glob("usr/src/linux-headers-*"), f"M={module}"],
                   kernel.folder / "make.log")
        [kernel.image] = root.glob("boot/vmlinuz-*")
        tally.check(examples.readme_output_is_real(kernel, [module / "hello.ko"]),
                    "a module built against the headers' package runs on the image's")
        hardware.check(kernel, Path(scratch), tally)
    return tally.finish()
