"""How often a translation changes a number, loses a negation, or breaks marks, placeholders or markup.

The checks are plain patterns, and share no code with smtlib. With `--before`, the same lines are also
translated by an earlier release, whose source tree that names.
"""

import argparse
import os
import re
import subprocess
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from harness import SMT

NEGATIONS = {
    "de": r"\b(?:nicht\w*|kein\w*|nie|niemals|niemand\w*|ohne|weder|nein)\b",
    "en": r"\b(?:not|no|never|none|nothing|nobody|without|cannot|neither|nor|non)\b|n['’]t\b",
    "fr": r"\b(?:jamais|rien|sans|aucune?|non|ni)\b|\b(?:ne |n['’]).*?\bpas\b",
}
NEGATING_FORMS = {
    "de": r"\bun[^dst]\w{4}|\bun[st][^e]\w{3}|los(?:e[mnrs]?)?\b|\bfehl",
    "en": r"\b(?:un[^di]|im[mp][oer]|ir[r]|ill[ei]|in(?:ad|ab|val|suf|comp|cons))\w{3}"
    r"|less|\b(?:fail|lack|refus)",
    "fr": r"\bne\b|\bn['’]|\bpas\b",
}
PLACEHOLDER = r"%[A-Z_]{2,}%?|%\d|%[sdn]\b|\$\(\w+\)|\$\w+\$|\$\d|\{\w*\}|#\w+#|#\d|\\[nt]"
ACCELERATOR = r"(?<![\w%$])[^\W_]*[_~](?=[^\W\d_]+(?!\w))"
TAG = r"</?\w[^<>]*>"


def numbers(line: str) -> Counter[str]:
    """Each number's sign and digits, whatever marks group them."""
    found = re.findall(r"((?<!\S)-)?(\d+(?:[.,]\d+|\s\d{3}\b)*)", line)
    return Counter(sign + re.sub(r"\D", "", digits) for sign, digits in found)


def are_paired(line: str) -> bool:
    line, depth = re.sub(TAG, "", line), Counter[str]()
    for mark in re.findall(r"[()\[\]]", line):
        depth["(" if mark in "()" else "["] += 1 if mark in "([" else -1
        if min(depth.values()) < 0:
            return False
    quotes = re.findall('["“”„«»]', line)
    return not any(depth.values()) and len(quotes) % 2 == 0 and not re.search(r'""|\(\)|\[\]', line)


def nests(line: str) -> bool:
    unclosed: list[str] = []
    for closes, name, empty in re.findall(r"<(/?)(\w+)[^<>]*?(/?)>", line):
        if closes and (not unclosed or unclosed.pop() != name):
            return False
        unclosed += [] if closes or empty else [name]
    return not unclosed


def checks(source: str, target: str) -> dict[str, Callable[[str, str], bool]]:
    """Each says of a line and its translation whether the translation has that fault."""

    def differ(pattern: str, one: str, other: str) -> bool:
        return Counter(re.findall(pattern, one)) != Counter(re.findall(pattern, other))

    def loses_negation(one: str, other: str) -> bool:
        kept = f"{NEGATIONS[target]}|{NEGATING_FORMS[target]}"
        return bool(re.search(NEGATIONS[source], one.lower())) and not re.search(kept, other.lower())

    def brackets(line: str) -> int:
        return len(re.findall(r"[()\[\]]", line))

    return {
        "changed number": lambda one, other: numbers(one) != numbers(other),
        "lost negation": loses_negation,
        "broken marks": lambda one, other: (
            are_paired(one) and (not are_paired(other) or brackets(one) != brackets(other))
        ),
        "broken placeholder": lambda one, other: differ(PLACEHOLDER, one, other),
        "broken accelerator": lambda one, other: (
            len(re.findall(ACCELERATOR, one)) != len(re.findall(ACCELERATOR, other))
        ),
        "broken markup": lambda one, other: differ(TAG, one, other) or (nests(one) and not nests(other)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("text", type=Path, help="raw lines in the source language")
    parser.add_argument("--languages", nargs=2, required=True, choices=NEGATIONS)
    parser.add_argument("--before", nargs=2, type=Path, metavar=("SOURCE_TREE", "ITS_MODEL"))
    parser.add_argument("--show", type=int, default=0, help="print up to so many lines with each fault")
    options = parser.parse_args()
    lines = options.text.read_text(encoding="utf-8").split("\n")[:-1]
    runs = {"before": options.before} if options.before else {}
    for name, (tree, model) in (runs | {"now": (Path(__file__).parents[1], options.model)}).items():
        command = [*SMT, "translate", "--model", model.resolve(), "--input", options.text.resolve()]
        started = time.perf_counter()
        printed = subprocess.check_output(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)})
        print(f"{name}: {len(lines):,} lines in {time.perf_counter() - started:.1f} s")
        pairs = list(zip(lines, printed.decode().split("\n")[:-1], strict=True))
        for fault, has_it in checks(*options.languages).items():
            faulty = [pair for pair in pairs if has_it(*pair)]
            print(f"  {fault}: {len(faulty):,} ({len(faulty) / len(lines):.2%})")
            for line, output in faulty[: options.show]:
                print(f"    {line}\n    => {output}")


if __name__ == "__main__":
    main()
