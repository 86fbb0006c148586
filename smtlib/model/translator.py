"""The public way to use a model."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar, overload

from smtlib.decode.decoder import by_feature_name
from smtlib.decode.features import DEFAULT_WEIGHTS
from smtlib.errors import InputError
from smtlib.model.memory import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.model.translation_model import TranslationModel
from smtlib.storage.location import PathLike, locate

Result = TypeVar("Result")

MOST_N_BEST = 100_000


@dataclass(frozen=True)
class Translation:
    """One entry of an n-best list. `score` is the sum of the features, each times the model's weight."""

    text: str
    score: float
    features: dict[str, float]


class Translator:
    """A trained model, mapped into memory. It needs no JVM, and threads may share it.

    `tokenized` takes input as split by spaces and leaves output so; a model trained that way always does.
    `settings` overrides how it decodes, as in `{"decode.beam": 100}`.
    `threads` translate the lines of one call in parallel; by default there is one for each core.
    """

    def __init__(
        self,
        model: PathLike,
        *,
        tokenized: bool = False,
        settings: Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"{threads} threads cannot translate.", "Ask for at least 1.")
        self._model = TranslationModel.open(locate(model), tokenized, settings or {})
        self._threads = threads or _cores()

    @overload
    def translate(self, text: str) -> str: ...  # type: ignore[overload-overlap]
    @overload
    def translate(self, text: Iterable[str]) -> list[str]: ...
    def translate(self, text: str | Iterable[str]) -> str | list[str]:
        """A string for a string, line by line; a list for several strings."""
        if isinstance(text, str):
            return "\n".join(self._each(self._best, text.split("\n")))
        return self._each(lambda each: "\n".join(map(self._best, each.split("\n"))), list(text))

    @overload
    def n_best(self, text: str, n: int) -> list[Translation]: ...  # type: ignore[overload-overlap]
    @overload
    def n_best(self, text: Iterable[str], n: int) -> list[list[Translation]]: ...
    def n_best(self, text: str | Iterable[str], n: int) -> list[Translation] | list[list[Translation]]:
        """Up to `n` distinct translations of a sentence, the best first; a list of those for several."""
        if not 1 <= n <= MOST_N_BEST:
            raise InputError(f"an n-best list cannot have {n} entries.", f"Ask for 1 to {MOST_N_BEST:,}.")
        if isinstance(text, str):
            return self.n_best([text], n)[0]
        return self._each(lambda line: self._n_best(line, n), list(text))

    def _best(self, line: str) -> str:
        return self._model.memory.recall(line) or self._model.text(self._model.decode(line, 1), 0)

    def _n_best(self, line: str, n: int) -> list[Translation]:
        # Different tokens can give the same text, such as `the` and `The` at its start, so decode more.
        decoded = self._model.decode(line, 2 * n - 1)
        found: dict[str, Translation] = {}
        if text := self._model.memory.recall(line):
            features = dict.fromkeys(DEFAULT_WEIGHTS, 0.0) | {REMEMBERED: 1.0}
            found[text] = Translation(text, REMEMBERED_WEIGHT, features)
        for rank, score in enumerate(decoded.candidates.scores.tolist()):
            if len(found) == n:
                break
            text = self._model.text(decoded, rank)
            features = by_feature_name(decoded.candidates.values[rank]) | {REMEMBERED: 0.0}
            found.setdefault(text, Translation(text, score, features))
        return list(found.values())

    def _each(self, function: Callable[[str], Result], lines: list[str]) -> list[Result]:
        for number, line in enumerate(lines):
            if not isinstance(line, str):
                raise TypeError(f"only text can be translated, but item {number} is {line!r}")
        lines = [line.removeprefix("\ufeff") for line in lines]  # As a file's byte-order mark is dropped.
        if min(self._threads, len(lines)) <= 1:
            return list(map(function, lines))
        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(function, lines))


def output_lines(translator: Translator, lines: list[str], first_number: int, n_best: int | None) -> bytes:
    """What `smt translate` prints: a line for each line, or with `n_best`, lists in Moses' format."""
    if n_best is None:
        return "".join(f"{text}\n" for text in translator.translate(lines)).encode()
    return "".join(
        f"{number} ||| {each.text} ||| {_format_features(each)} ||| {each.score:.4f}\n"
        for number, translations in enumerate(translator.n_best(lines, n_best), first_number)
        for each in translations
    ).encode()


def _format_features(translation: Translation) -> str:
    return " ".join(f"{name}= {value:.7g}" for name, value in translation.features.items())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
