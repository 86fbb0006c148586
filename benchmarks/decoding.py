"""Speed against model score, beside Moses2 and Moses; then threads, memory and search errors.

All decode the test set with the model that Moses trained, on one thread and through a pipe. Ours reads the
whole table. The peers get only the entries that the test set can use, and Moses2 gets its probing table.
"""

import argparse
import re
import subprocess
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
import psutil
from harness import SMT, peer, run
from matplotlib import pyplot
from moses_decoders import lines_of, piped, run_moses, tuned_ini, write_lines

import smtlib

ROUNDS = 2
SHORT, MOST_SHORT = 15, 300
BEAMS = (5, 10, 20, 50, 100, 200, 400, 1000)
POP_LIMITS = {"moses2": (10, 30, 100, 400, 1000), "moses": (10, 100, 400)}


class Point(NamedTuple):
    beam: int
    score: float
    words_per_second: float


def prepare(baseline: Path, folder: Path) -> None:
    """Puts Moses' model into each decoder's format, skipping each step whose result exists."""
    folder.mkdir(exist_ok=True)
    if not (folder / "model").exists():
        (folder / "whole.ini").write_text(tuned_ini(baseline, filtered=False).replace("lm.bin", "lm.arpa"))
        started = time.perf_counter()
        run(*SMT, "import-moses", "--ini", folder / "whole.ini", "--model", folder / "model")
        print(f"import: {time.perf_counter() - started:.0f} s")
    ini = tuned_ini(baseline, filtered=True)
    table, orientations, _ = re.findall(r"path=(\S+)", ini)
    if not (folder / "probing").exists():
        rows = zip(lines_of(Path(table)), lines_of(Path(orientations)), strict=True)
        joined = write_lines(
            folder / "joined", (f"{a} {{{{LexRO {b.split('|||')[2].strip()}}}}}" for a, b in rows)
        )
        options = ["--num-scores", 4, "--num-lex-scores", 6, "--log-prob", "--output-dir", folder / "probing"]
        run(peer("MOSES") / "bin/CreateProbingPT", "--input-pt", joined, *options)
    (folder / "moses.ini").write_text(ini)
    probing = ini.replace("PhraseDictionaryMemory", "ProbingPT").replace(table, str(folder / "probing"))
    (folder / "moses2.ini").write_text(probing.replace(f"path={orientations}", "property-index=0"))


def our_seconds(model: Path, lines: Sequence[str], beam: int, threads: int) -> float:
    command = [*SMT, "translate", "--model", model, "--threads", threads, "--set", f"decode.beam={beam}"]
    return piped(command, lines)[1]


def our_scores(model: Path, lines: Sequence[str], **settings: object) -> list[float]:
    translator = smtlib.Translator(
        model, settings={f"decode.{key}": value for key, value in settings.items()}
    )
    return [best.score for (best,) in translator.n_best(lines, 1)]


def sweep(folder: Path, lines: list[str]) -> dict[str, list[Point]]:
    """Measures each decoder's speed and model score at each beam.

    The decoders take turns, and each point is its fastest round, since other load only ever slows one.
    """
    words, model = sum(len(line.split()) for line in lines), folder / "model"
    scores = {("smtlib", beam): mean(our_scores(model, lines, beam=beam)) for beam in BEAMS}
    seconds: dict[tuple[str, int], list[float]] = defaultdict(list)
    for number in range(ROUNDS):
        for beam in BEAMS:
            seconds["smtlib", beam].append(our_seconds(model, lines, beam, 1))
        for name in ("moses2", "moses") if number == 0 else ("moses2",):
            for limit in POP_LIMITS[name]:
                done = run_moses(peer("MOSES") / "bin" / name, folder / f"{name}.ini", lines, limit)
                scores[name.title(), limit] = mean(done.scores)
                seconds[name.title(), limit].append(done.seconds)
    curves = defaultdict(list)
    for (name, beam), score in scores.items():
        curves[name].append(Point(beam, score, words / min(seconds[name, beam])))
    return curves


def report(curves: dict[str, list[Point]], picture: Path) -> None:
    """Prints our speed at each peer's model score, and plots the curves.

    Between two of our beams, log speed is interpolated linearly in the log of the gap to the best score.
    """
    best = max(point.score for curve in curves.values() for point in curve) + 1e-4
    shortfall, speed = np.log([(best - point.score, point.words_per_second) for point in curves["smtlib"]]).T
    _, axes = pyplot.subplots(figsize=(7, 4), layout="constrained")
    for name, curve in curves.items():
        for point in curve:
            ours = np.exp(np.interp(-np.log(best - point.score), -shortfall, speed, right=np.nan))
            ratio = (
                ""
                if name == "smtlib"
                else f"; smtlib at that score {ours:,.0f}, {ours / point.words_per_second:.1f} times"
            )
            print(
                f"{name} {point.beam}: score {point.score:.4f}, {point.words_per_second:,.0f} words/s{ratio}"
            )
            axes.annotate(
                str(point.beam),
                (best - point.score, point.words_per_second),
                (3, 4),
                textcoords="offset points",
                size=8,
            )
        axes.loglog(
            [best - p.score for p in curve], [p.words_per_second for p in curve], marker="o", label=name
        )
    axes.set(xlabel=f"Mean model score, below {best:.4f}", ylabel="Words a second, one thread")
    axes.invert_xaxis()
    axes.legend()
    with pyplot.rc_context({"svg.fonttype": "none"}):
        pyplot.savefig(picture, metadata={"Date": None, "Creator": None})


def private_memory(model: Path, lines: Sequence[str], count: int, folder: Path) -> tuple[int, int]:
    """The peak private memory of `smt translate` on `count` lines, and its peak shared, mapped memory."""
    text = write_lines(folder / "many", (f"{lines[n % len(lines)]} {n}" for n in range(count)))
    command = [*SMT, "translate", "--model", model, "--input", text, "--threads", 1, "--set", "decode.beam=5"]
    process, private, shared = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL), 0, 0
    while process.poll() is None:
        memory = process.memory_info()
        private, shared = max(private, memory.rss - memory.shared), max(shared, memory.shared)
        time.sleep(0.02)
    return private, shared


def search_errors(model: Path, lines: list[str]) -> None:
    short, started = [line for line in lines if len(line.split()) <= SHORT][:MOST_SHORT], time.perf_counter()
    exact = np.array(our_scores(model, short, search="astar"))
    print(f"A*: {len(short)} sentences in {time.perf_counter() - started:.0f} s")
    for search, beam in (
        ("cube", 10),
        ("cube", 100),
        ("cube", 400),
        ("cube", 1000),
        ("stack", 10),
        ("stack", 100),
    ):
        loss = exact - our_scores(model, short, search=search, beam=beam)
        assert loss.min() > -1e-4, "a beam search did better than A*"
        print(f"{search} {beam}: errs on {(loss > 1e-4).sum()} ({(loss > 1e-4).mean():.1%})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "task", type=Path, help="a task's folder from beside_moses.py, such as /tmp/beside/fr-en"
    )
    parser.add_argument("--parts", nargs="+", default=["speed", "threads", "memory", "errors"])
    options = parser.parse_args()
    task = options.task.resolve()
    folder, model, lines = task / "decoding", task / "decoding/model", lines_of(task / "moses/test.in")
    prepare(task / "moses", folder)
    run(*SMT, "translate", "--model", model, text=lines[0].encode())  # So that the kernels are compiled.
    if "speed" in options.parts:
        report(sweep(folder, lines), folder / "speed.svg")
    for beam in (100, 400) if "threads" in options.parts else ():
        rounds = [[our_seconds(model, lines, beam, threads) for threads in (1, 2)] for _ in range(2 * ROUNDS)]
        one, two = np.min(rounds, axis=0)
        print(f"beam {beam}: two threads are {one / two:.2f} times as fast as one", flush=True)
    for count in (1000, 1_000_000) if "memory" in options.parts else ():
        private, shared = private_memory(model, lines, count, folder)
        print(f"{count:,} lines: {private / 1e6:.0f} MB of its own, {shared / 1e6:.0f} MB mapped")
    if "errors" in options.parts:
        search_errors(model, lines)


if __name__ == "__main__":
    main()
