"""The data of a training report that the manifest does not hold: samples, warnings and stage times.

It is stored as JSON inside `report.html`, from where `smt tune` and `smt info` read it.
"""

from typing import Literal

from pydantic import BaseModel

_LONGEST_SENTENCE = 500  # In characters.


def clipped(text: str, most: int = _LONGEST_SENTENCE) -> str:
    """Shorten text to at most `most` characters, ending it with an ellipsis if it was cut."""
    return text if len(text) <= most else f"{text[: most - 1]}…"


class Sentence(BaseModel):
    """A dev or test sentence that the report shows as one of the best or the worst."""

    number: int  # In its set, from 1.
    source: str
    translation: str
    reference: str
    chrf: float


class Assessment(BaseModel):
    """The scores of a dev or test set, with a few examples. It stays small however large the set is."""

    sentences: int
    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    signatures: dict[str, str]
    best: list[Sentence]
    worst: list[Sentence]
    words: int
    unknown_words: int
    frequent_unknown: list[tuple[str, int]]

    @property
    def unknown_share(self) -> float:
        return self.unknown_words / max(self.words, 1)


class LeftOut(BaseModel):
    """A sentence pair that was left out of training, and why."""

    file: str
    line: int
    reason: str
    source: str
    target: str


class AlignedSample(BaseModel):
    """A training pair with its word links, which the report draws as a matrix."""

    file: str
    line: int
    source: list[str]
    target: list[str]
    links: list[tuple[int, int, float]]  # The two positions, and the posterior.
    is_cut: bool  # Whether only the start of a long pair is shown.

    def posteriors(self) -> dict[tuple[int, int], float]:
        return {(source, target): posterior for source, target, posterior in self.links}


class StageTime(BaseModel):
    name: str
    seconds: float | None  # None if an earlier release ran the stage.
    reused: bool


class Findings(BaseModel):
    """All the data of one model's report, apart from its manifest."""

    made_by: Literal["training", "update", "tuning"] = "training"
    warnings: list[str] = []
    left_out: list[LeftOut] = []
    alignments: list[AlignedSample] = []
    sets: dict[str, Assessment] = {}  # `dev` and `test`, if the model has them.
    stages: list[StageTime] = []

    @property
    def examined(self) -> str | None:
        """The set whose sentences and unknown words are shown."""
        return next((name for name in ("test", "dev") if name in self.sets), None)

    def retuned(self, sets: dict[str, Assessment], stages: list[StageTime]) -> "Findings":
        """The findings after `smt tune`: those about training are kept, and all decoded results replaced."""
        kept = [each for each in self.stages if each.name not in {"test", *(new.name for new in stages)}]
        return self.model_copy(update={"made_by": "tuning", "sets": sets, "stages": [*kept, *stages]})
