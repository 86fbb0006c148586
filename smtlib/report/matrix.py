"""The result of `smt matrix`: the scores of every language pair, as tables, JSON and a page of heat maps."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from pydantic import BaseModel

from smtlib.errors import InputError
from smtlib.report.clusters import Dendrogram, Tree, average_linkage
from smtlib.report.pages import render
from smtlib.storage.location import Location
from smtlib.terminal import table

PAGE, FIGURES = "matrix.html", "matrix.json"
_SHADES = 8  # As many as the style sheet has.


class Direction(BaseModel):
    """The model of one source and target language. Its scores are empty if no test line has both."""

    source: str
    target: str
    model: str  # Its folder, beside the page.
    pairs: int
    test_sentences: int = 0
    scores: dict[str, float] = {}
    intervals: dict[str, tuple[float, float]] = {}
    round_trip: dict[str, float] = {}  # Scores of the source translated to the target and back.


class Grid(NamedTuple):
    """A table of one metric, with a row for each source language and a column for each target."""

    title: str
    languages: Sequence[str]
    values: dict[tuple[str, str], float]

    def mean(self, side: int, language: str) -> str:
        """The mean of a language's row if `side` is 0, or of its column if it is 1."""
        own = [value for way, value in self.values.items() if way[side] == language]
        return f"{fmean(own):.1f}" if own else "-"

    def text(self, source: str, target: str) -> str:
        return f"{self.values[source, target]:.1f}" if (source, target) in self.values else "-"

    def shade(self, value: float) -> int:
        """The number of the heat map's colour for a score, from 0 for the lowest."""
        low, high = min(self.values.values()), max(self.values.values())
        return min(int(_SHADES * (value - low) / (high - low)), _SHADES - 1) if high > low else _SHADES // 2

    def lines(self) -> list[str]:
        codes = self.languages
        rows = [[one, *(self.text(one, other) for other in codes), self.mean(0, one)] for one in codes]
        rows = [["", *codes, "mean"], *rows, ["mean", *(self.mean(1, code) for code in codes), ""]]
        return [self.title, *table(rows, range(1, len(codes) + 2))]


class Matrix(BaseModel):
    """All directions and the clusters of their languages, as `matrix.json` stores them."""

    format_version: int = 1
    held_out: list[str]  # The sets that were taken from the corpus.
    directions: list[Direction]  # Those that have a model.
    clusters: Tree

    @classmethod
    def of(cls, languages: Sequence[str], directions: list[Direction], held_out: list[str]) -> "Matrix":
        bleu = {(each.source, each.target): each.scores["bleu"] for each in directions if each.scores}
        return cls(held_out=held_out, directions=directions, clusters=average_linkage(languages, bleu))

    @classmethod
    def read(cls, folder: Location) -> "Matrix":
        try:
            return cls.model_validate_json((folder / FIGURES).read())
        except ValueError:
            raise InputError(
                f"{folder / FIGURES} is damaged, or another program's.", "Move it away, and run `smt matrix`."
            ) from None

    def write(self, folder: Location) -> None:
        bleu, round_trip = self._main_grids()
        page = render(
            "matrix.html",
            self,
            bleu=bleu,
            round_trip=round_trip,
            chrf=self._grid("chrF", lambda each: each.scores.get("chrf")),
            by_way={(each.source, each.target): each for each in self.directions},
            tree=Dendrogram.of(self.clusters),
        )
        (folder / FIGURES).write(self.model_dump_json(indent=2).encode() + b"\n")
        (folder / PAGE).write(page)

    def lines(self) -> list[str]:
        bleu, round_trip = self._main_grids()
        heading = "Clusters, with the mean BLEU between their two parts"
        return [*bleu.lines(), "", *round_trip.lines(), "", heading, *self.clusters.lines()]

    def _main_grids(self) -> tuple[Grid, Grid]:
        return (
            self._grid(
                "BLEU from the row's language into the column's", lambda each: each.scores.get("bleu")
            ),
            self._grid(
                "BLEU of the round trip from the row's language through the column's",
                lambda each: each.round_trip.get("bleu"),
            ),
        )

    def _grid(self, title: str, score: Callable[[Direction], float | None]) -> Grid:
        values = {
            (each.source, each.target): value
            for each in self.directions
            if (value := score(each)) is not None
        }
        return Grid(title, self.clusters.languages, values)
