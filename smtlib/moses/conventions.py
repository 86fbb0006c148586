"""How Moses' features correspond to ours."""

from collections.abc import Sequence

from smtlib.factors.scheme import Step
from smtlib.phrases.generation import GENERATION_SCORES

# The order of the scores in a standard phrase table. Older ones add a fifth, which is always e.
SCORE_ORDER = (
    "source_given_target",
    "lexical_source_given_target",
    "target_given_source",
    "lexical_target_given_source",
)
# Our name for a feature, and Moses' value for each unit of ours.
COUNTING_FEATURES = {
    "UnknownWordPenalty": ("unknown_words", -100.0),
    "WordPenalty": ("words", -1.0),
    "PhrasePenalty": ("phrases", 1.0),
    "Distortion": ("distortion", -1.0),
}


def score_names(scores: int) -> list[str]:
    """Our names for a Moses phrase table's scores. Those of an unusual table go by number."""
    standard = SCORE_ORDER if scores in (4, 5) else ()
    return [*standard, *(f"score{n + 1}" for n in range(len(standard), scores))]


def generation_score_names(scores: int) -> list[str]:
    return [*GENERATION_SCORES[:scores], *(f"score{n + 1}" for n in range(len(GENERATION_SCORES), scores))]


def in_moses_order(scores: Sequence[str]) -> list[str]:
    """Our score names, in the order of a Moses table's columns."""
    return [
        *(name for name in SCORE_ORDER if name in scores),
        *(name for name in scores if name not in SCORE_ORDER),
    ]


def as_reordering(step: Step) -> Step:
    """A step as Moses uses it for reordering: on the first factor of each side, whatever else is listed."""
    return Step(kind="reorder", inputs=step.inputs[:1], outputs=step.outputs[:1])
