"""Europarl at one size, stage by stage: time, memory, bytes shuffled and skew. Then pruning, or one core."""

import argparse
import json
import os
import shutil
import subprocess
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import psutil
from harness import CLASSIC_FLAGS, SMT, TASKS

_TELLING_TASKS, _TELLING_MILLISECONDS = 8, 200  # Fewer or shorter tasks say nothing about skew.


@dataclass
class Usage:
    seconds: float = 0
    peaks: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    shuffled: int = 0
    skew: float = float("nan")

    def sample(self, driver: psutil.Process) -> None:
        """Records the processes' resident sets. The total counts a shared page once for each process."""
        with suppress(psutil.Error):
            sizes = [(each.name(), each.memory_info().rss) for each in driver.children(recursive=True)]
            now = {
                "driver": driver.memory_info().rss,
                "JVM": sum(size for name, size in sizes if name == "java"),
                "worker": max((size for name, size in sizes if name != "java"), default=0),
            }
            for name, size in (now | {"all": now["driver"] + sum(size for _, size in sizes)}).items():
                self.peaks[name] = max(self.peaks[name], size)


def train(pairs: int, folder: Path, options: Sequence[str], prefix: Sequence[str] = ()) -> dict[str, Usage]:
    """Trains a model, and returns each stage's time and memory.

    A stage lasts from the end of the one before, so `prepare` has the reading and Spark's start.
    """
    task, events = TASKS["fr-en"], folder / "events"
    shutil.rmtree(events, ignore_errors=True)
    events.mkdir(parents=True)
    command: list[object] = [*prefix, *SMT, "train", "--model", folder / "model", *CLASSIC_FLAGS, *options]
    for side, language in (("source", task.source), ("target", task.target)):
        command += [f"--{side}", *task.training_files(language, pairs), f"--{side}-lang", language]
        command += [
            f"--dev-{side}",
            task.file("dev", language),
            f"--test-{side}",
            task.file("test", language),
        ]
    logging = {"enabled": "true", "dir": events, "compress": "false", "rolling.enabled": "false"}
    submit = " ".join(f"--conf spark.eventLog.{name}={value}" for name, value in logging.items())
    environment = os.environ | {"PYSPARK_SUBMIT_ARGS": f"{submit} pyspark-shell"}
    usages, present, last = {}, [Usage()], time.perf_counter()
    driver = psutil.Popen(list(map(str, command)), stderr=subprocess.PIPE, env=environment, text=True)

    def watch() -> None:
        while driver.returncode is None:
            present[0].sample(driver)
            time.sleep(0.25)

    threading.Thread(target=watch, daemon=True).start()
    for line in driver.stderr:
        if ": done in" in line:
            usages[line.partition(":")[0]], present[0] = (ended := present[0]), Usage()
            ended.seconds, last = time.perf_counter() - last, time.perf_counter()
    if driver.wait():
        raise SystemExit(f"smt train failed: {line}")
    usages["store"], present[0].seconds = present[0], time.perf_counter() - last
    _add_events(next(events.glob("[!.]*")), usages)
    return usages


def _add_events(log: Path, usages: dict[str, Usage]) -> None:
    names: dict[int, str] = {}
    durations: dict[int, list[int]] = defaultdict(list)
    for event in map(json.loads, log.read_text().splitlines()):
        if event["Event"] == "SparkListenerJobStart":
            names |= dict.fromkeys(event["Stage IDs"], event["Properties"]["spark.job.description"])
        elif event["Event"] == "SparkListenerTaskEnd":
            metrics = event["Task Metrics"]
            usages[names[event["Stage ID"]]].shuffled += metrics["Shuffle Write Metrics"][
                "Shuffle Bytes Written"
            ]
            durations[event["Stage ID"]].append(metrics["Executor Run Time"])
    for number, each in durations.items():
        if len(each) >= _TELLING_TASKS and median(each) >= _TELLING_MILLISECONDS:
            usage = usages[names[number]]
            usage.skew = max(max(each) / median(each), usage.skew)


def report(usages: dict[str, Usage]) -> float:
    print("| Stage | Time | Driver | JVM | Largest worker | All | Shuffled | Largest task / median |")
    for name, each in usages.items():
        memory = " | ".join(f"{each.peaks[kind] / 1e9:.2f}" for kind in ("driver", "JVM", "worker", "all"))
        print(f"| {name} | {each.seconds:.0f} s | {memory} | {each.shuffled / 1e9:.2f} | {each.skew:.1f} |")
    print(f"total {(total := sum(each.seconds for each in usages.values())):.0f} s", flush=True)
    return total


def describe(model: Path) -> None:
    manifest = json.loads((model / "manifest.json").read_text())
    size = sum(file.stat().st_size for file in model.rglob("*") if file.is_file())
    dev, test = (manifest["scores"][name]["bleu"] for name in ("dev", "test"))
    counts = manifest["counts"]
    print(f"{counts['phrase_pairs']:,} phrase pairs, {sum(counts['ngrams']):,} n-grams, {size / 1e9:.2f} GB")
    print(f"BLEU {dev:.2f} on dev, {test:.2f} on test", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=int, choices=range(100_000, 1_000_001, 100_000))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--significance", nargs="*", default=[], help="thresholds to prune the table at")
    parser.add_argument("--one-core", action="store_true", help="again, with every process held to one core")
    options = parser.parse_args()
    folder = options.folder.resolve() / f"scale-{options.pairs}"
    shutil.rmtree(folder, ignore_errors=True)
    two = report(train(options.pairs, folder, ["--master", "local[2]"]))
    describe(folder / "model")
    for threshold in options.significance:
        usages = train(options.pairs, folder, ["--set", f"phrases.significance={threshold}"])
        print(f"phrases.significance={threshold}: phrases take {usages['phrases'].seconds:.0f} s")
        describe(folder / "model")
    shutil.rmtree(folder)
    if options.one_core:
        one = report(train(options.pairs, folder, ["--master", "local[1]"], ["taskset", "-c", "0"]))
        print(f"two cores are {one / two:.2f} times as fast as one")
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
