"""Raw text to a tuned model, by Moses and by smtlib with each settings file: BLEU, time and memory."""

import argparse
import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

from harness import CONF, SHARED, SMT, TASKS, Measurement, Task, mean_and_each, measure, peer, run


def train(task: Task, model: Path, config: str, seed: int) -> Measurement:
    command: list[object] = [*SMT, "train", "--model", model]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in task.arguments().items()]
    command += ["--set", f"tune.seed={seed}", "--set", f"joint_model.seed={seed}"]
    return measure(command if config == "default" else [*command, "--config", CONF / f"{config}.toml"])


def moses(
    task: Task, folder: Path, aligner: str, tests: Sequence[Path]
) -> tuple[float, dict[str, list[float]]]:
    """Trains Moses, or reuses its run in the folder. Returns its seconds, and its scores by test set."""
    output = folder / "moses"

    def scores() -> dict[str, list[float]]:
        lines = (output / "scores").read_text().splitlines() if (output / "scores").exists() else []
        return {name: json.loads(figures) for name, figures in map(str.split, lines)}

    if missing := [test for test in tests if test.name not in scores()]:
        for variable in ("MOSES", "FAST_ALIGN", "MGIZA"):
            peer(variable)
        for language in (task.source, task.target):
            task.plain_copy(language, folder / f"train.{language}")
        texts = folder / "train", task.file("dev", task.source).with_suffix("")
        run(
            "bash", SHARED / "run-moses-baseline", *texts, task.source, task.target, aligner, output, *missing
        )
    return sum(map(int, (output / "seconds").read_text().split()[1::2])), scores()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folder", type=Path, help="for both systems' files")
    parser.add_argument("--configs", nargs="+", default=["fast", "default", "best"], help="names in conf/")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3], help="1 is timed from nothing")
    parser.add_argument("--tests", nargs="+", type=Path, default=[], help="more sets, without `.LANGUAGE`")
    parser.add_argument("--aligner", choices=("fast_align", "mgiza"), default="fast_align", help="for Moses")
    options = parser.parse_args()
    task, folder = TASKS[options.task], options.folder.resolve() / options.task
    folder.mkdir(parents=True, exist_ok=True)
    tests = [task.test, *(test.resolve() for test in options.tests)]

    moses_seconds, theirs = moses(task, folder, options.aligner, tests)
    print(f"{task.name} Moses: {moses_seconds} s, BLEU and chrF {theirs}")
    for config in options.configs:
        model, scores = folder / config, []
        for seed in options.seeds:
            if seed == 1:
                shutil.rmtree(folder / f"{config}.work", ignore_errors=True)
            seconds, peak = train(task, model, config, seed)
            if seed == 1:  # The others reuse its tables.
                ratio = moses_seconds / seconds
                print(
                    f"{task.name} {config}: {seconds:.0f} s, {ratio:.1f} times as fast, {peak / 1e9:.2f} GB"
                )
            scores.append([task.score(model, test) for test in tests])
        for test, by_seed in zip(tests, zip(*scores, strict=True), strict=True):
            bleu, chrf, seconds_by_seed = zip(*by_seed, strict=True)
            print(
                f"  {test.name}: BLEU {mean_and_each(bleu)},",
                f"{mean(bleu) - theirs[test.name][0]:+.2f} on Moses;",
                f"chrF {mean(chrf):.2f}; decoded in {min(seconds_by_seed):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
