"""Takes the examples out of the docs, so that the tests can build and run them."""
import json
import re
import shlex
import textwrap
from pathlib import Path
from typing import Sequence

from build import Kernel
from host import ROOT, output
from visits import Visit

# A fragment of C from the manual goes in here, among the definitions or the statements.
MODULE = """#include <linux/kprobes.h>
#include <linux/module.h>
{definitions}
static int __init start(void)
{{
{statements}
return 0;
}}
static void __exit stop(void)
{{
unregister_kprobe((struct kprobe *)&probe);
}}
module_init(start);
module_exit(stop);
MODULE_LICENSE("GPL");
"""


def readme_block(language: str) -> str:
    return str(re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "README.md").read_text(), re.M | re.S)[0])


def readme_module() -> bytes:
    return readme_block("c").encode()


def manual_section(heading: str) -> str:
    """The text from a heading to the next."""
    manual = (ROOT / "Documentation/kprobes.txt").read_text()
    return re.split(r"\n\n\S.*\n(?:=+|-+)\n", re.split(rf"\n{heading}\n(?:=+|-+)\n", manual)[1])[0]


def manual_blocks(heading: str) -> list[str]:
    """The literal blocks of that text."""
    return [textwrap.dedent(block)
            for block in re.findall(r"::\n\n((?:\t.*\n?|\n(?=\t))+)", manual_section(heading))]


def readme_output_is_real(kernel: Kernel, modules: Sequence[Path]) -> bool:
    """Runs the README's command, and compares the probe's lines with its own, but for the numbers."""
    command, *shown = readme_block("console").splitlines()
    status, log = Visit(command.split("'")[1]).try_modules(kernel, modules, lambda line: None)

    def lines(text: Sequence[str]) -> list[str]:
        # kthreadd starts a worker whenever the kernel needs one, whatever the command does.
        return [re.sub(r"\d+", "0", line) for line in text if re.match(r"hello: (?!kthreadd\[|.*taint)", line)]

    return not status and bool(lines(shown)) and lines(log) == lines(shown)


def log_of(kernel: Kernel, definitions: str, statements: str, visit: Visit) -> str:
    """What the kernel logs with that module loaded, or nothing if the command fails."""
    source = MODULE.format(definitions=definitions, statements=statements)
    modules, _ = kernel.modules("manual", {"example.c": source.encode(), "Kbuild": b"obj-m += example.o\n"})
    status, log = visit.try_modules(kernel, modules, lambda line: None)
    return "" if status else "\n".join(log)


def manual_refusal_has_a_reason(kernel: Kernel) -> bool:
    [fragment] = manual_blocks("Registering")
    probe = 'static struct kprobe probe = { .symbol_name = "kernel_clome" };'
    return "the nearest: kernel_clone" in log_of(kernel, probe, fragment, Visit())


def manual_handler_fails_a_function(kernel: Kernel) -> bool:
    [handler] = manual_blocks("Returning early")
    probe = 'static struct kprobe probe = { .symbol_name = "kstrtoll", .pre_handler = fail };'
    statements = 'long long n; int err = register_kprobe(&probe) ?: kstrtoll("1", 10, &n); ' \
                 'unregister_kprobe(&probe); pr_info("it gives %d\\n", err);'
    return "it gives -5" in log_of(kernel, handler + probe, statements, Visit())


def manual_handlers_share_data(kernel: Kernel) -> bool:
    [handlers], [program] = manual_blocks("kuserprobe"), kernel.test_programs("workload")
    probe = f'static struct kuserprobe probe = {{ .kp.symbol_name = "malloc", .path = {json.dumps(str(program))}, ' \
            '.entry_handler = on_entry, .return_handler = on_return, .data_size = sizeof(size_t) };'
    log = log_of(kernel, handlers + probe, "if (register_kuserprobe(&probe)) return -EINVAL;",
                 Visit("workload", files=shlex.quote(str(program))))
    return bool(re.search(r"\b[1-9]\d* bytes at [1-9a-f]", log))


def documented_run_sees_malloc() -> bool:
    """The command in docs/testing.md, as it stands there."""
    [command] = re.findall(r"^    (make run (?:.*\\\n)*.*)", (ROOT / "docs/testing.md").read_text(), re.M)
    return "calls malloc" in output(["sh", "-c", f"{command} TARGET=x86_64"], cwd=ROOT)


def run_shows_why_a_module_does_not_load(kernel: Kernel) -> bool:
    """With ARGS that name no function, as a typo would."""
    lines: list[str] = []
    status, _ = Visit(arguments="symbol=kernel_clome").try_modules(
        kernel, [kernel.objects / "samples/kprobes/kprobe_example.ko"], lines.append)
    return bool(status) and any("kernel_clome" in line and "the nearest: kernel_clone" in line for line in lines)


def run_takes_files(kernel: Kernel) -> bool:
    """The sample of a user-space probe needs ARGS and FILES."""
    [program] = kernel.test_programs("workload")
    path = shlex.quote(str(program))
    status, log = Visit("workload", f"path={path} symbol=main", path).try_modules(
        kernel, [kernel.objects / "samples/kprobes/kuserprobe_example.ko"], lambda line: None)
    return not status and any("calls main" in line for line in log)


def recipes(program: str) -> bytes:
    """A script that runs each recipe of the manual, and prints KTAP. Each has to show a hit."""
    proofs = ["find:", "probe:leave__return: (", r"@\[-3\]", "first got -ESRCH from", "Input/output error"]
    blocks = [block.replace("PROGRAM", program).replace("cat trace", f"{program}; cat trace")
              for block in manual_blocks("Recipes")]
    # Into a pipe, perf record would write its data there.
    return "\n".join(["#!/bin/bash", "export HOME=/tmp; cd /tmp", f"echo 1..{len(blocks)}", *(
        f"(set -e\n{block}\n) >out 2>&1; [ $? = 0 ] && grep -q '{proof}' out ||\n"
        f"{{ sed 's/^/# /' out; printf 'not '; }}; echo 'ok {number} recipe {number} of the manual'"
        for number, (block, proof) in enumerate(zip(blocks, proofs, strict=True), 1)), ""]).encode()
