"""Scores the translations of a dev or test set, and picks its best and worst sentences and unknown words."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from smtlib.metrics.scores import METRICS, line_statistics
from smtlib.metrics.significance import confidence_interval
from smtlib.report.findings import Assessment, Sentence, clipped

_SENTENCES_SHOWN, _WORDS_SHOWN = 5, 30
_LONGEST_WORD = 60


class Translated(NamedTuple):
    """One translated sentence, with its number of source words and those of them that were unknown."""

    source: str  # Without factors; of a lattice, the path that was taken.
    text: str
    words: int
    unknown: list[str]


def assess(
    output: Sequence[Translated], references: Sequence[str], names: Sequence[str], language: str
) -> Assessment:
    """Score a set with the metrics in `names`, each with its bootstrap confidence interval."""
    metrics = {name: METRICS[name]([references], language) for name in (*names, "chrf")}
    texts = [each.text for each in output]
    rows = {name: line_statistics(metric, [texts])[0] for name, metric in metrics.items()}
    best, worst = _best_and_worst(output, references, metrics["chrf"].value(rows["chrf"]).tolist())
    unknown = Counter(word for each in output for word in each.unknown)
    return Assessment(
        sentences=len(output),
        scores={name: float(metrics[name].value(rows[name].sum(axis=0))) for name in names},
        intervals={name: confidence_interval(metrics[name], rows[name]) for name in names},
        signatures={name: metrics[name].signature for name in names},
        best=best,
        worst=worst,
        words=sum(each.words for each in output),
        unknown_words=unknown.total(),
        frequent_unknown=[(clipped(word, _LONGEST_WORD), n) for word, n in unknown.most_common(_WORDS_SHOWN)],
    )


def _best_and_worst(
    output: Sequence[Translated], references: Sequence[str], chrf: Sequence[float]
) -> tuple[list[Sentence], list[Sentence]]:
    """The sentences with the highest and the lowest chrF; sentence BLEU is too often 0 to rank by.

    Ties go to the longer sentence, which shows more.
    """
    distinct: dict[str, int] = {}
    for n, each in enumerate(output):
        if each.source.strip() and references[n].strip():
            distinct.setdefault(each.source, n)
    ranked = sorted(distinct.values(), key=lambda n: (-chrf[n], -len(references[n])))
    cut = min(_SENTENCES_SHOWN, -(-len(ranked) // 2))
    worst = sorted(ranked[cut:], key=lambda n: (chrf[n], -len(references[n])))[:_SENTENCES_SHOWN]

    def shown(n: int) -> Sentence:
        source, text, reference = map(clipped, (output[n].source, output[n].text, references[n]))
        return Sentence(number=n + 1, source=source, translation=text, reference=reference, chrf=chrf[n])

    return list(map(shown, ranked[:cut])), list(map(shown, worst))
