"""What a `moses.ini` asks for, in our terms. What would change a score and has no such terms is refused."""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from smtlib.decode.features.names import LANGUAGE_MODEL, numbered
from smtlib.errors import InputError
from smtlib.model.moses.conventions import COUNTING_FEATURES, score_names
from smtlib.model.moses.ini import Feature, Ini, Line, read_ini
from smtlib.phrases.score import REORDERING_SCORES
from smtlib.storage.compression import read_chunks
from smtlib.storage.location import Location, locate

log = logging.getLogger(__name__)

_LANGUAGE_MODELS = ("KENLM", "SRILM", "IRSTLM")
_BINARY_TABLES = ("PhraseDictionaryBinary", "PhraseDictionaryCompact", "PhraseDictionaryOnDisk", "ProbingPT")
_BINARY_SUFFIXES = (".binphr.idx", ".minphr", ".binlexr.idx", ".minlexr")
_BINARY_STARTS = (b"mmap lm ", b"blmt", b"Qblmt", b"SRILM_BINARY", b"iARPA", b"qARPA")
_TEXT_TABLE = "Name the text table that it was made from, as `PhraseDictionaryMemory` or old type 0."
_WITHOUT = "Remove it from the moses.ini, with any weights that it has, and tune again if it mattered."
_FACTORS = "Only models of the surface word, factor 0, can be imported."
# Arguments and sections that bear on loading, speed, tuning or output, and on no score.
_IDLE_ARGUMENTS = {
    "tuneable",
    "tuneable-components",
    "load",
    "lazyken",
    "cache-size",
    "verbosity",
    "num-features",
}
_IDLE_SECTIONS = frozenset(
    """v verbose threads search-algorithm stack s beam-threshold b cube-pruning-pop-limit inputtype
    cube-pruning-diversity cube-pruning-lazy-scoring cube-pruning-deterministic-search stack-diversity
    early-discarding-threshold use-persistent-cache persistent-cache-size minphr-memory minlexr-memory
    n-best-list n-best-factor print-alignment-info print-alignment-info-in-n-best use-alignment-info
    report-segmentation max-partial-trans-opt""".split()  # noqa: SIM905
)
_OFF = {"0", "false", "no", "pass-through"}
_MOSES_BEAM = 1000


class TablePlan(NamedTuple):
    file: Location
    scores: list[str]
    limit: int


class ReorderingPlan(NamedTuple):
    file: Location
    by_target: bool  # Whether its rows are for pairs, or for source phrases alone.
    scores: int
    columns: list[int | None]  # For each of REORDERING_SCORES, the table's score that stands for it.


class LanguageModelPlan(NamedTuple):
    file: Location
    order: int | None  # Longer n-grams are not used.


@dataclass
class Plan:
    tables: list[TablePlan] = field(default_factory=list)
    language_models: list[LanguageModelPlan] = field(default_factory=list)
    reordering: ReorderingPlan | None = None
    weights: dict[str, float] = field(default_factory=dict)
    decode: dict[str, Any] = field(default_factory=dict)
    longest_source: int = 20


def plan_import(file: Location) -> Plan:
    ini = read_ini(file)
    plan = Plan(weights={"words": 0.0, "phrases": 0.0, "distortion": 0.0})
    for feature in ini.features:
        _add_feature(plan, feature)
        if unread := sorted(set(feature.arguments) - _IDLE_ARGUMENTS):
            raise feature.line.error(f"smtlib lacks `{unread[0]}` of `{feature.kind}`", _WITHOUT)
    if not plan.tables:
        raise InputError(f"{file} names no phrase table.", "Add a `PhraseDictionaryMemory` feature.")
    plan.weights.setdefault("unknown_words", -100.0)
    plan.weights.setdefault(LANGUAGE_MODEL, 0.0)
    _add_sections(plan, ini)
    return plan


def _add_feature(plan: Plan, feature: Feature) -> None:
    line, kind, arguments = feature.line, feature.kind, feature.arguments
    for key in ("factor", "input-factor", "output-factor"):
        if (factor := arguments.pop(key, "0")) != "0":
            raise line.error(f"`{kind}` has `{key}={factor}`", _FACTORS)
    if kind in COUNTING_FEATURES:
        name, unit = COUNTING_FEATURES[kind]
        if kind != "UnknownWordPenalty" or feature.weights is not None:
            plan.weights[name] = plan.weights.get(name, 0.0) + _weights(feature, 1)[0] * unit
    elif kind == "PhraseDictionaryMemory":
        scores = score_names(line.whole(_required(feature, "num-features")))
        names = [numbered(name, len(plan.tables)) for name in scores]
        plan.weights |= dict(zip(names, _weights(feature, len(scores)), strict=True))
        plan.tables.append(
            TablePlan(_text_file(feature), scores, max(line.whole(arguments.pop("table-limit", "20")), 0))
        )
    elif kind in _LANGUAGE_MODELS:
        _add_language_model(plan, feature)
    elif kind == "LexicalReordering":
        _add_reordering(plan, feature)
    elif kind == "InputFeature" and arguments.pop("real-word-count", "0") == "0":
        arguments.pop("num-input-features", None)
        plan.weights["input_path"] = _weights(feature, 1)[0]
    elif kind in _BINARY_TABLES:
        raise line.error(f"`{kind}` is a binary table", _TEXT_TABLE)
    else:
        raise line.error(f"smtlib lacks the feature `{kind}`", _FACTORS if kind == "Generation" else _WITHOUT)


def _add_language_model(plan: Plan, feature: Feature) -> None:
    if feature.arguments.get("oov-feature") == "0":
        del feature.arguments["oov-feature"]
    if "oov-feature" in feature.arguments:
        raise feature.line.error(f"smtlib lacks `oov-feature` of `{feature.kind}`", _WITHOUT)
    file, order = _text_file(feature), feature.line.whole(feature.arguments.pop("order", "0"))
    if next(read_chunks(file), b"").lstrip().startswith(_BINARY_STARTS):
        raise feature.line.error(
            f"{file} is a binary language model", "Name the ARPA file that it was made from."
        )
    if feature.kind != "KENLM":
        log.info(
            "%s: a word that the model lacks is scored as KenLM scores it, not as %s", file, feature.kind
        )
    plan.weights[numbered(LANGUAGE_MODEL, len(plan.language_models))] = _weights(feature, 1)[0]
    plan.language_models.append(
        LanguageModelPlan(file, order if order > 0 and feature.kind != "KENLM" else None)
    )


def _add_reordering(plan: Plan, feature: Feature) -> None:
    """A model of fewer orientations or directions is ours with some scores repeated, or left out."""
    kind = _required(feature, "type")
    parts = set(kind.split("-")) - {"wbe", "phrase", "allff", "backward", "unidirectional", "fe", "f"}
    lacking = sorted(parts - {"msd", "monotonicity", "forward", "bidirectional"})
    if lacking or plan.reordering is not None or not parts & {"msd", "monotonicity"}:
        what = f"`{lacking[0]}` reordering, in `{kind}`" if lacking else "this further reordering model"
        raise feature.line.error(
            f"smtlib lacks {what}", "Train one table of the type `msd-bidirectional-fe`."
        )
    first: list[int | None] = [0, 1, 2] if "msd" in parts else [0, 1, 1]
    unused: list[int | None] = [None] * 3
    scores = len(set(first))
    columns = unused + first if "forward" in parts else first + unused
    if "bidirectional" in parts:
        columns, scores = [*first, *(scores + (n or 0) for n in first)], 2 * scores
    weights = _weights(feature, scores)
    plan.weights |= {
        name: weights[n] for name, n in zip(REORDERING_SCORES, columns, strict=True) if n is not None
    }
    plan.reordering = ReorderingPlan(_text_file(feature), "f" not in kind.split("-"), scores, columns)


def _add_sections(plan: Plan, ini: Ini) -> None:
    def number(name: str, default: int) -> int:
        return next((line.whole(line.text) for line in ini.sections.get(name, [])), default)

    if number("search-algorithm", 0) not in (0, 1):
        raise ini.headings["search-algorithm"].error(
            "it asks for chart decoding", "Give a phrase-based model."
        )
    plan.decode = {
        "distortion_limit": max(number("distortion-limit", -1), -1),
        "beam": min(max(number("cube-pruning-pop-limit", 0), _MOSES_BEAM), 1_000_000),
    }
    plan.longest_source = number("max-phrase-length", plan.longest_source)
    if most := number("max-trans-opt-per-coverage", 0):
        plan.tables = [table._replace(limit=min(table.limit or most, most)) for table in plan.tables]
    _check_mapping(ini.sections.get("mapping", []), len(plan.tables), ini.features[0].line)
    read = {"distortion-limit", "max-phrase-length", "max-trans-opt-per-coverage", "mapping"}
    read |= {"input-factors", "output-factors", "ttable-limit"}
    for name, heading in ini.headings.items():
        values = {line.text.lower() for line in ini.sections.get(name, [])}
        if name in ("input-factors", "output-factors") and values - {"0"}:
            raise heading.error(f"`[{name}]` lists other factors than 0", _FACTORS)
        if name == "ttable-limit" and values:
            log.warning("%s: as in Moses, `[ttable-limit]` has no effect beside `[feature]`", heading.file)
        elif name not in read | _IDLE_SECTIONS and (values - _OFF or not values):
            raise heading.error(f"smtlib lacks `[{name}]`", _WITHOUT)


def _check_mapping(lines: list[Line], tables: int, otherwise: Line) -> None:
    """Each table must be a path of its own, so that any one of them may translate a phrase."""
    paths, used = set(), set()
    for line in lines:
        *path, step, table = ["", *line.text.split()][-3:]
        if step != "T":
            raise line.error(f"`{line.text}` is not a translation step", _FACTORS)
        if (number := "".join(path) or "0") in paths:
            raise line.error(
                "smtlib lacks paths on which several tables must all have a phrase",
                "Give each table a path of its own, as in `0 T 0` and `1 T 1`, and tune again.",
            )
        paths.add(number)
        used.add(line.whole(table))
    if used != set(range(tables)) and (lines or tables > 1):
        raise (lines or [otherwise])[0].error(
            f"`[mapping]` does not list each of the {tables} phrase tables once"
        )


def _required(feature: Feature, key: str) -> str:
    if key not in feature.arguments:
        raise feature.line.error(f"`{feature.kind}` has no `{key}=`")
    return feature.arguments.pop(key)


def _weights(feature: Feature, count: int) -> list[float]:
    if len(feature.weights or []) != count:
        raise feature.line.error(
            f"`{feature.kind}` has {len(feature.weights or [])} weights, and needs {count}"
        )
    return feature.weights or []


def _text_file(feature: Feature) -> Location:
    """A published model's paths are those of the machine that trained it, so look beside the ini too."""
    path, ini = Path(_required(feature, "path")), feature.line.file
    tails = (str(Path(*path.parts[n:])) for n in range(1, len(path.parts)))
    places = [ini.sibling(str(path)), locate(path), *map(ini.sibling, tails)]
    for number, place in enumerate(places):
        for file in (place.sibling(place.name + suffix) for suffix in ("", ".gz", ".bz2", ".xz", ".zst")):
            if file.exists() and not file.is_folder() and not file.name.endswith(_BINARY_SUFFIXES):
                if number > 1:
                    log.warning("%s does not exist; reading %s", path, file)
                return file
        if any(place.sibling(place.name + suffix).exists() for suffix in ("", *_BINARY_SUFFIXES)):
            raise feature.line.error(
                f"{path} is a binary table", "Name the text table that it was made from."
            )
    raise feature.line.error(
        f"{path} does not exist", "Correct the path, or put the file beside the moses.ini."
    )
