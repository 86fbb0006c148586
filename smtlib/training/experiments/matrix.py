"""`smt matrix`: a model for every direction between the languages of a corpus, and their scores.

each language:   prepare ─ language model, class model
each direction:     └─ pair ─ align ─ … ─ tune ─ test ─ round trip, with the model of the opposite direction
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any, NamedTuple

from smtlib.corpus.block_selection import complete_lines, only_sides, stored_rows
from smtlib.corpus.blocks import DECODING_BLOCK_LINES, TextBlock, read_rows
from smtlib.errors import InputError
from smtlib.factors.notation import scheme_of
from smtlib.model.manifest import DirectoryType
from smtlib.model.publishing import claimed
from smtlib.model.stored_manifest import stored_fields
from smtlib.report.matrix import FIGURES, Direction, Matrix
from smtlib.settings import Settings
from smtlib.spark.runner import Runner, running
from smtlib.storage.location import Location
from smtlib.training.diagnostics.left_out import log_left_out
from smtlib.training.experiments.concurrent import side_by_side
from smtlib.training.experiments.multilingual_inputs import MatrixFiles, Multilingual, read_multilingual
from smtlib.training.experiments.multilingual_prepare import Language, prepare_language, prepare_pair
from smtlib.training.experiments.shared_sets import HeldOut, hold_out
from smtlib.training.pipeline import train_on_corpus
from smtlib.training.plan import Plan, Texts
from smtlib.training.stages.evaluate import Tested, assess_model
from smtlib.training.stages.preprocessing import Preprocessing

log = logging.getLogger(__name__)

_KIND: DirectoryType = "translation model"


def train_matrix(
    files: MatrixFiles,
    tokenized: bool,
    settings: Settings,
    output: Location,
    master: str | None,
    work: Location | None,
) -> Matrix:
    """Train every direction, and write the models, the page and the figures into `output`."""
    _require_plain(settings)
    _require_folder(output)
    work = work or output.absolute().sibling(f"{output.absolute().name}.work")
    with running(master, settings.spark, work, None) as runner:
        text = read_multilingual(files, runner.text_store, settings.corpus.block_lines)
        ways = {_folder(*way): way for way in permutations(text.languages, 2)}
        for name in ways:
            _require_place(output / name, work)
        held = hold_out(text.parallel, bool(text.dev), bool(text.test), settings.tune, "`--test-text`")
        text = text._replace(
            dev=text.dev or held.blocks("dev", text.languages, runner.text_store),
            test=text.test or held.blocks("test", text.languages, runner.text_store),
        )
        job, cluster = _Job(runner, text, held, tokenized, settings, output.absolute()), runner.engine
        by_language = {code: job.plan(code, code).preprocessing() for code in text.languages}
        languages = side_by_side(cluster, "languages", job.prepare, by_language)
        found = side_by_side(cluster, "models", lambda way: job.train(way, languages), ways)
        if not (models := {name: model for name, model in found.items() if model}):
            raise InputError(
                f"every line of {', '.join(text.parallel[0].files)} was left out.",
                "Put one sentence on each line, or raise `corpus.max_length` or `corpus.max_ratio`.",
            )
        directions = side_by_side(cluster, "round trips", lambda model: job.round_trip(model, models), models)
        matrix = Matrix.of(text.languages, list(directions.values()), list(held.sets))
        matrix.write(output)
    return matrix


class _Model(NamedTuple):
    """The little that the driver keeps of each trained direction."""

    direction: Direction
    identity: list[Any]
    weights: dict[str, float]
    test: Sequence[TextBlock]
    tested: Tested | None


@dataclass(frozen=True)
class _Job:
    runner: Runner
    text: Multilingual
    held: HeldOut
    tokenized: bool
    settings: Settings
    output: Location

    def plan(self, source: str, target: str) -> Plan:
        return Plan.of(source, target, self.tokenized, self.settings)

    def prepare(self, preprocessing: Preprocessing) -> Language:
        side = self.text.languages.index(preprocessing.target.language)
        return prepare_language(
            self.runner, only_sides(self.text.parallel, side), preprocessing, self.held.sentences(side)
        )

    def train(self, way: tuple[str, ...], languages: dict[str, Language]) -> _Model | None:
        (source, target), runner = way, self.runner.for_one_model()
        plan, sides, name = (
            self.plan(source, target),
            list(map(self.text.languages.index, way)),
            _folder(*way),
        )
        runner.times |= {key: self.runner.times[key] for key in (languages[code].stage.key for code in way)}
        parallel, preprocessing = only_sides(self.text.parallel, *sides), plan.preprocessing()
        preprocessing = preprocessing._replace(remember=self.settings.corpus.remember)
        corpus = prepare_pair(runner, parallel, languages[source], languages[target], preprocessing)
        log_left_out(corpus, parallel)
        if not (pairs := corpus.pairs_kept):
            log.warning("there is no pair to train on, and so no model")
            return None
        dev, test = (
            complete_lines(only_sides(blocks, *sides), runner.text_store)
            for blocks in (self.text.dev, self.text.test)
        )
        trained = train_on_corpus(runner, plan, Texts(parallel, dev=dev, test=test), corpus)
        with claimed(self.output / name, _KIND) as claim, claim.publishing() as draft:
            trained.store(draft)
        direction = Direction(source=source, target=target, model=name, pairs=pairs)
        if assessed := trained.findings.sets.get("test"):
            direction.test_sentences = assessed.sentences
            direction.scores, direction.intervals = assessed.scores, assessed.intervals
            log.info("BLEU %.2f", assessed.scores["bleu"])
        else:
            log.warning("no line of the test set has both languages, so there is no score")
        identity = [trained.assembly.keys(), self.settings.decode]
        return _Model(direction, identity, trained.manifest.weights, test, trained.tested)

    def round_trip(self, there: _Model, models: dict[str, _Model]) -> Direction:
        """Translate the test set's translations back, and score them against their sources."""
        direction = there.direction
        back = models.get(_folder(direction.target, direction.source))
        if there.tested is None or back is None:
            return direction
        rows = zip(there.tested.translations(), (source for source, _ in read_rows(there.test)), strict=True)
        names = f"the output of {direction.model}", there.test[0].files[0]
        blocks = stored_rows(rows, names, self.runner.text_store, DECODING_BLOCK_LINES)
        model = (self.output / back.direction.model).for_tasks()
        tested = assess_model(
            self.runner.for_one_model(), model, back.identity, back.weights, blocks, "round trip"
        )
        return direction.model_copy(update={"round_trip": tested.assessment.scores})


def _folder(source: str, target: str) -> str:
    return f"{source}-{target}"


def _require_plain(settings: Settings) -> None:
    if not scheme_of(settings.factors).is_plain or any(paths for _, paths in settings.extra):
        raise InputError(
            "`smt matrix` takes no `factors` or `extra` settings, as they describe one pair of languages.",
            "Leave them out, or train that pair with `smt train`.",
        )


def _require_folder(output: Location) -> None:
    if output.is_file() or stored_fields(output) is not None:
        what = "a file" if output.is_file() else "a model"
        raise InputError(f"{output} is {what}.", "Name a folder for the models with `--output`.")
    (output / FIGURES).require_writable()
    if (output / FIGURES).exists():
        Matrix.read(output)


def _require_place(model: Location, work: Location) -> None:
    """Check that a model can be stored here, before hours are spent on other pairs."""
    if work.name_within(model) is not None:
        raise InputError(
            f"the work folder {work} is inside {model}, which gets replaced.", "Name one outside it."
        )
    if model.exists():
        with claimed(model, _KIND):
            pass
