"""Imported and exported models against Moses itself, over the kinds of moses.ini that can be imported.

Two scores more than 0.01 apart count as a search error if forcing Moses' output gives at least Moses' score.
It fails on any other difference, and if more than a twentieth are search errors.
"""

import argparse
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harness import SMT, peer, run
from moses_decoders import lines_of, run_moses, tuned_ini, write_lines

import smtlib

SENTENCES, BEAM, TOLERANCE = 300, 5000, 0.01


class Agreement(NamedTuple):
    same: float  # The share of sentences with the same translation and score.
    is_explained: bool


def variants(baseline: Path, folder: Path) -> Iterator[tuple[str, str]]:
    ini = tuned_ini(baseline, filtered=True).replace("lm.bin", "lm.arpa")
    table, orientations, lm = re.findall(r"path=(\S+)", ini)
    weights = {name: values.split() for name, values in re.findall(r"^(\w+)0= (.*)", ini, re.MULTILINE)}
    rows = [line.split(" ||| ") for line in lines_of(Path(table))]
    yield "as tuned", ini
    yield (
        "table limit 3, monotone",
        ini.replace(" path=" + table, f" table-limit=3 path={table}").replace("limit]\n6", "limit]\n0"),
    )
    yield (
        "no table limit, distortion limit 3",
        ini.replace(" path=" + table, f" table-limit=0 path={table}").replace("limit]\n6", "limit]\n3"),
    )
    yield "no distortion limit", ini.replace("[distortion-limit]\n6", "")

    five = write_lines(
        folder / "five", (f"{s} ||| {t} ||| {scores} 2.718 ||| ||| 3 4" for s, t, scores, *_ in rows)
    )
    old = {
        "ttable-file": [f"0 0 0 5 {five}"],
        "ttable-limit": ["10", "0"],
        "lmodel-file": [f"8 0 5 {lm}"],
        "distortion-file": [f"0-0 wbe-msd-bidirectional-fe-allff 6 {orientations}"],
        "weight-t": weights["TranslationModel"] + weights["PhrasePenalty"],
        "weight-d": weights["Distortion"] + weights["LexicalReordering"],
        "weight-l": weights["LM"],
        "weight-w": weights["WordPenalty"],
        "distortion-limit": ["6"],
        "input-factors": ["0"],
        "mapping": ["0 T 0"],
    }
    yield (
        "the older form",
        "".join(f"[{name}]\n" + "\n".join(values) + "\n\n" for name, values in old.items()),
    )

    # A third of the entries get a zero, and a third of the pairs no orientations.
    zeros = (
        f"{s} ||| {t} ||| {re.sub(r'^[^ ]+', '0', p) if n % 3 == 0 else p}"
        for n, (s, t, p, *_) in enumerate(rows)
    )
    gaps = write_lines(
        folder / "gaps", [line for n, line in enumerate(lines_of(Path(orientations))) if n % 3]
    )
    changed = ini.replace(table, str(write_lines(folder / "zeros", zeros))).replace(orientations, str(gaps))
    yield (
        "zeros, gaps, a light unknown-word penalty",
        changed.replace("UnknownWordPenalty0= 1", "UnknownWordPenalty0= 0.01"),
    )

    by_source = {line.split(" ||| ")[0]: line.split()[-6:] for line in lines_of(Path(orientations))}
    for kind, columns in (("monotonicity-bidirectional-f", (0, 2, 3, 5)), ("msd-backward-f", (0, 1, 2))):
        listed = (
            f"{source} ||| {' '.join(scores[n] for n in columns)}" for source, scores in by_source.items()
        )
        changed = re.sub(r"num-features=6 type=.* path", f"type={kind} input-factor=0 path", ini)
        changed = re.sub(
            r"(LexicalReordering0=).*",
            rf"\1 {' '.join(['0.1', '0.05', '0.07', '0.02'][: len(columns)])}",
            changed,
        )
        yield kind, changed.replace(orientations, str(write_lines(folder / kind, listed)))

    second = write_lines(folder / "second", (f"{s} ||| {t} ||| {p.split()[2]}" for s, t, p, *_ in rows[::2]))
    small = folder / "small.arpa"
    small.write_bytes(
        run(
            peer("MOSES") / "bin/lmplz",
            "-o",
            3,
            "-S",
            "200M",
            "--discount_fallback",
            text=next(baseline.glob("dev.*")).read_bytes(),
        )
    )
    features = f"PhraseDictionaryMemory name=TM1 num-features=1 table-limit=5 path={second}"
    features += " input-factor=0 output-factor=0\n"
    features += f"KENLM name=LM1 factor=0 order=3 path={small}\n"
    changed = ini.replace("\nDistortion\n", f"\nDistortion\n{features}").replace("0 T 0", "0 T 0\n1 T 1")
    yield "two tables, two language models", changed + "\nTM1= 0.5\nLM1= 0.02\n"


def compare(name: str, ini: Path, model: Path, lines: list[str], for_moses: Sequence[str] = ()) -> Agreement:
    theirs = run_moses(peer("MOSES") / "bin/moses", ini, for_moses or lines, BEAM)
    translator = smtlib.Translator(model, tokenized=True, settings={"decode.beam": BEAM})
    same = search_errors = unexplained = 0
    largest = 0.0
    for line, (ours,), text, score in zip(
        lines, translator.n_best(lines, 1), theirs.texts, theirs.scores, strict=True
    ):
        if abs(ours.score - score) <= TOLERANCE:
            same, largest = same + (ours.text == text), max(largest, abs(ours.score - score))
        elif (translator.explain(line, text)["score"] or -1e9) >= score - TOLERANCE:
            search_errors += 1
        else:
            unexplained += 1
    print(
        f"{name}: {same} of {len(lines)} the same, scores within {largest:.4f}; "
        f"{search_errors} search errors, {unexplained} unexplained",
        flush=True,
    )
    return Agreement(same / len(lines), unexplained == 0 and search_errors <= len(lines) // 20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "task",
        type=Path,
        help="a task's folder from `beside_moses.py --configs classic`, as /tmp/beside/de-en",
    )
    task = parser.parse_args().task.resolve()
    folder, lines = task / "equal", lines_of(task / "moses/test.in")[:SENTENCES]
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    passed = []
    for name, text in variants(task / "moses", folder):
        (folder / "moses.ini").write_text(text)
        run(*SMT, "import-moses", "--ini", folder / "moses.ini", "--model", folder / "model")
        passed.append(compare(name, folder / "moses.ini", folder / "model", lines))
    for name, model in (("the last of those", folder / "model"), ("a trained model", task / "classic")):
        shutil.rmtree(folder / "exported", ignore_errors=True)
        run(*SMT, "export-moses", "--model", model, "--output", folder / "exported")
        passed.append(compare(f"{name}, exported", folder / "exported/moses.ini", model, lines))
    sys.exit(not all(each.is_explained for each in passed))


if __name__ == "__main__":
    main()
