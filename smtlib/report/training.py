"""Writes a model's training report, `report.html`, and reads its findings back."""

from smtlib.metrics.scores import LABELS
from smtlib.model.layout import REPORT
from smtlib.model.manifest import Manifest
from smtlib.report import summary
from smtlib.report.charts import Chart, Point, line_chart
from smtlib.report.findings import Findings
from smtlib.report.pages import read_embedded_data, render
from smtlib.settings import Settings, flatten
from smtlib.storage.location import Location


def write_report(model: Location, manifest: Manifest, findings: Findings) -> None:
    page = render(
        "training.html",
        findings,
        manifest=manifest,
        title=summary.title(manifest),
        contents=list(summary.contents(manifest)),
        files=summary.input_files(manifest),
        scores=summary.set_scores(manifest),
        em=_em_chart(manifest),
        tuning=[_tuning_chart(manifest, *each) for each in summary.tuning_curves(manifest).items()],
        settings=_changed_settings(manifest),
    )
    (model / REPORT).write(page)


def read_findings(model: Location) -> Findings | None:
    return read_embedded_data(model / REPORT, Findings)


def _em_chart(manifest: Manifest) -> Chart | None:
    series = {
        model: [Point(number, total, str(number)) for number, total in curve]
        for model, curve in summary.em_curves(manifest).items()
    }
    return line_chart("Log-likelihood", "EM iteration", series)


def _tuning_chart(manifest: Manifest, metric: str, curve: list[float]) -> Chart | None:
    chosen = curve.index(manifest.scores["dev"][metric])
    points = [Point(n, score, str(n), is_chosen=n == chosen) for n, score in enumerate(curve)]
    return line_chart(f"Dev {LABELS[metric]}", "tuning round", {LABELS[metric]: points})


def _changed_settings(manifest: Manifest) -> dict[str, object]:
    defaults = dict(flatten(Settings().model_dump()))
    return {key: value for key, value in flatten(manifest.settings) if value != defaults.get(key)}
