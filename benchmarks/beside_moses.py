"""Raw text to a tuned model, by smtlib and by Moses in turn: BLEU, time and memory."""

import argparse
import json
import shutil
from pathlib import Path
from statistics import mean

from harness import SHARED, SMT, TASKS, Task, measure, peer, run


def smtlib_scores(task: Task, folder: Path, seeds: int) -> tuple[float, int, list[dict[str, float]]]:
    """The first seed's run is timed from nothing; the others reuse its tables and only tune."""
    model = folder / "smtlib"
    for stale in (model, folder / "smtlib.work"):
        shutil.rmtree(stale, ignore_errors=True)
    command: list[object] = [*SMT, "train", "--model", model]
    for side, language in (("source", task.source), ("target", task.target)):
        command += [f"--{side}", task.file("train", language), f"--{side}-lang", language]
        command += [f"--dev-{side}", task.file("dev", language)]
    runs, scores = [], []
    for seed in range(1, seeds + 1):
        runs.append(measure([*command, "--set", f"tune.seed={seed}"]))
        output = run(*SMT, "translate", "--model", model, "--input", task.file("test", task.source))
        reference = task.file("test", task.target)
        scores.append(
            json.loads(
                run(*SMT, "evaluate", "--hypothesis", "-", "--reference", reference, "--json", text=output)
            )
        )
    return runs[0].seconds, runs[0].peak_bytes, scores


def moses_scores(task: Task, folder: Path) -> tuple[float, list[float]]:
    """The recipe skips the stages that it has finished in this folder, and keeps their times."""
    for variable in ("MOSES", "FAST_ALIGN", "MGIZA"):
        peer(variable)
    for language in (task.source, task.target):
        task.plain_copy(language, folder / f"train.{language}")
    dev, test = (task.file(part, task.source).with_suffix("") for part in ("dev", "test"))
    recipe, output = SHARED / "run-moses-baseline", folder / "moses"
    run("bash", recipe, folder / "train", dev, task.source, task.target, task.moses_aligner, output, test)
    seconds = sum(map(int, (output / "seconds").read_text().split()[1::2]))
    return seconds, json.loads((output / "scores").read_text().split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folder", type=Path, help="for both systems' files")
    parser.add_argument("--seeds", type=int, default=3, help="how many tuning seeds smtlib is scored with")
    options = parser.parse_args()
    task, folder = TASKS[options.task], options.folder.resolve() / options.task
    folder.mkdir(parents=True, exist_ok=True)

    moses_seconds, (moses_bleu, moses_chrf) = moses_scores(task, folder)
    seconds, peak, scores = smtlib_scores(task, folder, options.seeds)
    bleu, chrf = ([each[metric] for each in scores] for metric in ("bleu", "chrf"))
    print(f"Moses   BLEU {moses_bleu:.2f}  chrF {moses_chrf:.2f}  {moses_seconds:.0f} s")
    print(f"smtlib  BLEU {mean(bleu):.2f}  chrF {mean(chrf):.2f}  {seconds:.0f} s  {peak / 1e9:.2f} GB")
    print(f"smtlib's BLEU by seed: {bleu}")
    print(f"{mean(bleu) - moses_bleu:+.2f} BLEU, {moses_seconds / seconds:.1f} times as fast")


if __name__ == "__main__":
    main()
