"""What a report shows beyond the manifest. The page keeps it, for `smt tune` and `smt info` to read."""

from typing import Literal

from pydantic import BaseModel

_LONGEST_SENTENCE = 500  # In characters.


def clipped(text: str, most: int = _LONGEST_SENTENCE) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


class Sentence(BaseModel):
    number: int  # In its set, from 1.
    source: str
    translation: str
    reference: str
    chrf: float


class Assessment(BaseModel):
    """Its size does not depend on the set's."""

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
    file: str
    line: int
    reason: str
    source: str
    target: str


class AlignedSample(BaseModel):
    file: str
    line: int
    source: list[str]
    target: list[str]
    links: list[tuple[int, int, float]]  # The two positions, and the posterior.
    is_cut: bool

    def posteriors(self) -> dict[tuple[int, int], float]:
        return {(source, target): posterior for source, target, posterior in self.links}


class StageTime(BaseModel):
    name: str
    seconds: float | None  # None if an earlier release ran the stage.
    reused: bool


class Findings(BaseModel):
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
        """The tables are still those of the training run, but all that it decoded is out of date."""
        kept = [each for each in self.stages if each.name not in {"test", *(new.name for new in stages)}]
        return self.model_copy(update={"made_by": "tuning", "sets": sets, "stages": [*kept, *stages]})
