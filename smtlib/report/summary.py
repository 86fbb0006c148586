"""Extracts from a manifest the facts that both `smt info` and the training report show.

A manifest from an older release lacks some of them.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from smtlib.metrics.scores import LABELS
from smtlib.model.manifest import Manifest
from smtlib.report.formatting import counted

Fact = tuple[str, str]  # A label and a text.


class InputFile(NamedTuple):
    role: str
    name: str
    lines: int


class SetScore(NamedTuple):
    """One metric's score on the dev or the test set."""

    set: str
    metric: str
    value: float
    interval: tuple[float, float] | None


def title(manifest: Manifest) -> str:
    languages = " → ".join(filter(None, (manifest.source_lang, manifest.target_lang)))
    return f"{manifest.directory_type}, {languages}" if languages else manifest.directory_type


def input_files(manifest: Manifest) -> list[InputFile]:
    """The files that were read, each once. The manifest lists a file with both languages twice."""
    files = (
        InputFile(role, file["file"], file["lines"])
        for role, each in manifest.inputs.items()
        for file in each
    )
    return [file for file, _ in groupby(files)]


def set_scores(manifest: Manifest) -> list[SetScore]:
    return [
        SetScore(name, metric, value, manifest.scores.get(f"{name}_intervals", {}).get(metric))
        for name in ("test", "dev")
        for metric, value in manifest.scores.get(name, {}).items()
    ]


def em_curves(manifest: Manifest) -> dict[str, list[tuple[int, float]]]:
    """For each alignment model, the number and the log-likelihood of each of its EM iterations."""
    curves: dict[str, list[tuple[int, float]]] = {}
    for number, step in enumerate(manifest.scores.get("em", []), 1):
        curves.setdefault(step["model"], []).append((number, step["log_likelihood"]))
    return curves


def tuning_curves(manifest: Manifest) -> dict[str, list[float]]:
    """For each metric that was tuned on, the dev score after each round."""
    return {name: curve for name in LABELS if (curve := manifest.scores.get(f"dev_{name}_by_round"))}


def contents(manifest: Manifest) -> Iterator[Fact]:
    """What a model consists of: its preprocessing, tables and language models."""
    counts: dict[str, Any] = manifest.counts
    yield "text", _preprocessing(manifest)
    if scheme := manifest.factors:
        yield "factors", f"{'|'.join(scheme.source)} → {'|'.join(scheme.target)}"
        yield "tables", "; ".join(map(str, scheme.tables))
    if "phrase_pairs" in counts:
        yield "phrases", counted(counts["phrase_pairs"], "pair")
    if ngrams := counts.get("ngrams"):
        yield "language model", f"order {len(ngrams)}, {counted(sum(ngrams), 'n-gram')}"
    if "models" in counts:
        yield "alignment models", ", ".join(counts["models"])
    if further := list(_optional_parts(manifest)):
        yield "also", ", ".join(further)


def _preprocessing(manifest: Manifest) -> str:
    notes = ["tokenised" if manifest.tokenized else "raw"]
    segmenters = zip(("source", "target"), manifest.segmenters or ("", ""), strict=True)
    notes += [f"{side} segmented by {name}" for side, name in segmenters if name]
    return ", ".join([*notes, *(f"{side} compounds cut" for side in manifest.compounds)])


def _optional_parts(manifest: Manifest) -> Iterator[str]:
    if tables := manifest.extra_phrase_tables:
        yield counted(tables, "further phrase table")
    if models := manifest.scheme.language_models[1:]:
        yield counted(len(models), "further language model")
    if manifest.class_model:
        yield f"a class model ({manifest.class_model})"
    if manifest.joint_model:
        yield "a neural joint model"
    if manifest.sparse_model:
        yield "sparse features"
