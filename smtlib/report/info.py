"""The lines that `smt info` prints about a stored model, aligner or language model."""

from collections.abc import Iterator
from itertools import groupby

from smtlib.metrics.scores import LABELS
from smtlib.model.layout import MANIFEST, REPORT, is_model_file
from smtlib.model.manifest import Manifest, damaged, read_manifest
from smtlib.report import summary
from smtlib.report.findings import Findings
from smtlib.report.formatting import counted, duration, file_size, interval
from smtlib.report.summary import Fact
from smtlib.report.training import read_findings
from smtlib.storage.location import Location
from smtlib.terminal import table

_FILES_SHOWN, _WORDS_SHOWN, _STAGES_SHOWN, _WARNINGS_SHOWN = 4, 6, 3, 5


def describe(model: Location) -> list[str]:
    """Describe a stored directory. Only its manifest is needed; its report, if there is one, adds more."""
    manifest, findings = read_manifest(model), read_findings(model)
    stored = sum(each for name, each in model.file_sizes().items() if is_model_file(name))
    try:
        facts = [*summary.contents(manifest), *_input_facts(manifest), *_training_facts(manifest)]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise damaged(
            model / MANIFEST, "its inputs, counts or scores are not as smtlib writes them"
        ) from None
    if findings is not None:
        facts += [*_report_facts(findings), ("report", str(model / REPORT))]
    head = f"{summary.title(manifest)} (format {manifest.format_version}, {file_size(stored)})"
    return [_printable(line) for line in (head, *table(facts))]


def _input_facts(manifest: Manifest) -> Iterator[Fact]:
    for role, group in groupby(summary.input_files(manifest), lambda file: file.role):
        named = [f"{file.name} ({counted(file.lines, 'line')})" for file in group]
        more = [f"and {len(named) - _FILES_SHOWN:,} more"] * (len(named) > _FILES_SHOWN)
        yield f"{role} text", ", ".join(named[:_FILES_SHOWN] + more)
    if "pairs_read" in (counts := manifest.counts):
        yield "pairs", f"{counts['pairs_kept']:,} kept of {counts['pairs_read']:,}"
    if left_out := counts.get("left_out"):
        yield "left out", ", ".join(f"{number:,} {reason}" for reason, number in left_out.items())


def _training_facts(manifest: Manifest) -> Iterator[Fact]:
    if curves := summary.em_curves(manifest):
        yield (
            "EM",
            ", ".join(f"{counted(len(curve), 'iteration')} of {name}" for name, curve in curves.items()),
        )
    for metric, curve in summary.tuning_curves(manifest).items():
        yield "tuning", f"{LABELS[metric]} by round: {' '.join(f'{score:.2f}' for score in curve)}"
    for name, scores in groupby(summary.set_scores(manifest), lambda score: score.set):
        texts = (
            f"{LABELS[each.metric]} = {each.value:.2f}"
            + (f" {interval(each.interval)}" if each.interval else "")
            for each in scores
        )
        yield f"{name} scores", ", ".join(texts)


def _report_facts(findings: Findings) -> Iterator[Fact]:
    for warning in findings.warnings[:_WARNINGS_SHOWN]:
        yield "warning", warning
    if more := len(findings.warnings[_WARNINGS_SHOWN:]):
        yield "warning", f"and {more:,} more"
    if name := findings.examined:
        assessed = findings.sets[name]
        words = ", ".join(word for word, _ in assessed.frequent_unknown[:_WORDS_SHOWN])
        yield "unknown words", f"{assessed.unknown_share:.1%} of the {name} set's{words and ': '}{words}"
    times: dict[str, float] = {}
    for stage in findings.stages:
        times[stage.name] = times.get(stage.name, 0) + (stage.seconds or 0)
    longest = sorted(times, key=times.__getitem__, reverse=True)[:_STAGES_SHOWN]
    listed = ", ".join(f"{name} {duration(times[name])}" for name in longest)
    yield "time", f"{duration(sum(times.values()))} in all stages; {listed}"


def _printable(line: str) -> str:
    """Replace control characters: words from a corpus are printed, and a terminal would act on those."""
    return "".join("\ufffd" if c < " " or "\x7f" <= c <= "\x9f" else c for c in line)
