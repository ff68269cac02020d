"""Leaves a later patch's part out of a file, so that an earlier patch can add the rest.

A line that matches goes with all that belongs to it: the comment above it, and the lines below it that are indented
further, up to a closing brace. An #if goes up to its #else or #endif, and a heading of a manual with its section.
Static definitions that have lost their last user go too. `make check-series` builds and tests what is left.
"""
import re

COMMENT = re.compile(r"\s*(/\*| \*|# )")
# These comments can match: a member's kernel-doc, and a heading that stands alone.
NAMING_COMMENT = re.compile(r" \* @\w+:|/\*.*\*/\n\n")
UNDERLINE = re.compile(r"([=~-])\1{2,}\n")


def depth(line: str) -> int:
    return len(re.findall(r"^(?: \*)?\s*", line.rstrip())[0].expandtabs())


def drop_conditional(lines: list[str], start: int) -> bool:
    """Returns True if it has an #else part, which stays."""
    level = 0
    kept: list[str] = []
    for end in range(start, len(lines)):
        level += lines[end].startswith("#if") - lines[end].startswith("#endif")
        if not level:
            lines[start:end + 1] = kept[1:]
            break
        if kept or (level == 1 and lines[end].startswith("#else")):
            kept.append(lines[end])
    return bool(kept)


def end_of_statement(lines: list[str], start: int) -> int:
    if lines[start].startswith("#"):
        return next(at + 1 for at in range(start, len(lines)) if not lines[at].endswith("\\\n"))
    end, own = start + 1, depth(lines[start])
    for at, line in enumerate(lines[end:], end):
        if line == "\n" or re.match(r"#(if|else|endif)", line):
            continue
        if depth(line) <= own and line != "{\n":
            closes = depth(line) == own and line.lstrip().startswith("}") and "{\n" in "".join(lines[start:end])
            return at + 1 if closes and not lines[start].lstrip().startswith("}") else end
        end = at + 1
    return end


def end_of_section(lines: list[str], start: int) -> int:
    levels = "=-~"[:"=-~".index(lines[start + 1][0]) + 1]
    return next((at - 1 for at in range(start + 3, len(lines))
                 if UNDERLINE.fullmatch(lines[at]) and lines[at][0] in levels), len(lines))


def without(text: str, pattern: str) -> str:
    lines, at = text.splitlines(keepends=True), 0
    while at < len(lines):
        line, below = lines[at], "".join(lines[at + 1:at + 2])
        if not re.search(pattern, line) or (COMMENT.match(line) and not NAMING_COMMENT.match(line + below)):
            at += 1
            continue
        if line.startswith("#if"):
            if drop_conditional(lines, at):
                continue
        else:
            del lines[at:(end_of_section if UNDERLINE.fullmatch(below) else end_of_statement)(lines, at)]
        while at and not COMMENT.match(line) and COMMENT.match(lines[at - 1]):
            at -= 1
            del lines[at]
    rest = re.sub(r"\n\n+(?=\n|\t*}|\Z)|(?<={)\n\n", "\n", "".join(lines))
    unused = [name for name in re.findall(r"^static (?!inline|__always_inline)[^=(;]*?(\w+)[(\[;]", rest, re.M)
              if len(re.findall(rf"\b{name}\b", rest)) == 1 < len(re.findall(rf"\b{name}\b", text))]
    return without(rest, rf"\b({'|'.join(unused)})\b") if unused else rest
