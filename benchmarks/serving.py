"""`smt serve` beside `smt translate`: many clients, a line a request, against the same lines in one pipe.

Both are timed from their first answer on, in a new process for each round. The clients run on this machine.
"""

import argparse
import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from operator import ne
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple

import psutil
from harness import SMT

from smtlib.corpus.reading.lines import read_lines
from smtlib.storage.locate import locate


class Run(NamedTuple):
    translations: list[str | None]  # None for an error.
    seconds: float
    cpu_seconds: float
    latencies: Sequence[float] = ()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("text", type=Path, help="source sentences, one a line")
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    lines = list(read_lines(locate(options.text)))

    piped, served = [], []
    for _ in range(options.rounds):
        piped.append(through_pipe(options.model, lines))
        with service(options.model) as (process, port):
            served.append(through_service(process, port, lines, options.clients))
    with service(options.model) as (process, port):
        alone = through_service(process, port, lines, 1, split=False)

    report("smt translate", piped, lines)
    report(f"{options.clients} clients", served, lines, piped[0])
    report("1 client, with no splitting", [alone], lines, piped[0])
    ratios = sorted(pipe.seconds / run.seconds for pipe, run in zip(piped, served, strict=True))
    print(f"throughput against smt translate's: {median(ratios):.0%} ({ratios[0]:.0%} to {ratios[-1]:.0%})")


def report(name: str, runs: Sequence[Run], lines: Sequence[str], piped: Run | None = None) -> None:
    seconds, cpu = median(run.seconds for run in runs), median(run.cpu_seconds for run in runs)
    words = sum(len(line.split()) for line in lines)
    print(f"{name}: {len(lines) / seconds:,.0f} lines and {words / seconds:,.0f} words a second")
    print(f"  {1000 * cpu / len(lines):.2f} ms of CPU a line")
    if piped is not None:
        errors = sum(run.translations.count(None) for run in runs)
        different = max(sum(map(ne, run.translations, piped.translations)) for run in runs)
        print(f"  {errors} errors; {different} of {len(lines):,} lines differ from smt translate's")
        percentiles = quantiles([1000 * each for run in runs for each in run.latencies], n=100)
        print(f"  latency: median {percentiles[49]:.1f} ms, 99th percentile {percentiles[98]:.1f} ms")


def through_pipe(model: Path, lines: Sequence[str]) -> Run:
    command = [*SMT, "translate", "--model", str(model)]
    with (
        ThreadPoolExecutor(1) as pool,
        psutil.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process,
    ):

        def translate(some: Sequence[str]) -> list[str | None]:
            text = "".join(f"{line}\n" for line in some).encode()
            pool.submit(lambda: (process.stdin.write(text), process.stdin.flush()))
            return [process.stdout.readline().decode().removesuffix("\n") for _ in some]

        translate(lines[:1])
        started, cpu = time.perf_counter(), cpu_seconds(process)
        run = Run(translate(lines), time.perf_counter() - started, cpu_seconds(process) - cpu)
        process.stdin.close()
        if process.wait():
            sys.exit("smt translate failed.")
    return run


@contextmanager
def service(model: Path) -> Iterator[tuple[psutil.Process, int]]:
    command = [*SMT, "serve", "--model", str(model), "--port", "0"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            if not (ready := re.search(r"http://.*:(\d+)$", said := process.stderr.readline())):
                sys.exit(f"smt serve did not start: {said}")
            yield process, int(ready[1])
        finally:
            process.terminate()


def through_service(
    process: psutil.Process, port: int, lines: Sequence[str], clients: int, split: bool = True
) -> Run:
    translations: list[str | None] = [None] * len(lines)
    latencies = [0.0] * len(lines)

    def client(work: Iterator[tuple[int, str]]) -> None:
        with closing(HTTPConnection("127.0.0.1", port)) as connection:
            for number, line in work:
                body, sent = json.dumps({"q": line, "split": split}).encode(), time.perf_counter()
                try:
                    connection.request("POST", "/translate", body, {"Content-Type": "application/json"})
                    translations[number] = json.load(connection.getresponse()).get("translatedText")
                except (OSError, HTTPException, ValueError):
                    translations[number] = None
                    connection.close()
                latencies[number] = time.perf_counter() - sent

    client(enumerate(lines[:1]))
    started, cpu = time.perf_counter(), cpu_seconds(process)
    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(client, [enumerate(lines)] * clients))
    return Run(translations, time.perf_counter() - started, cpu_seconds(process) - cpu, latencies)


def cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


if __name__ == "__main__":
    main()
