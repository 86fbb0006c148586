"""Reads explanations from a search graph: each phrase's features and runners-up, and the graph's arcs."""

from collections.abc import Iterator

from smtlib.arrays.types import Record
from smtlib.decode.results.explanation import Reason, RunnerUp, Transition
from smtlib.decode.search.feature_values import values_by_phrase
from smtlib.decode.search.graph import NONE, Search
from smtlib.decode.weights import Weights

_RUNNERS_UP = 3


def reasons(s: Search, best: int, weights: Weights) -> Iterator[Reason]:
    """The reason for each phrase of the derivation that ends in hypothesis `best`."""
    numbers = []
    while best:
        numbers.append(best)
        best = s.graph.hypotheses[best]["previous"]
    steps = s.graph.hypotheses[numbers[::-1]]
    values = values_by_phrase(s, steps)
    score = values.sum(axis=0) @ s.scorer.weights
    for n, step in enumerate(steps):
        changed, rivals = steps.copy(), []
        for option in _rival_options(s, step):
            changed[n]["option"] = option
            loss = score - values_by_phrase(s, changed).sum(axis=0) @ s.scorer.weights
            rivals.append(RunnerUp(s.options.surface(option).tolist(), float(loss)))
        rivals.sort(key=lambda rival: rival.loss)
        if s.options.ids.shape[1] > 1:
            rivals = _with_other_words(rivals, s.options.surface(step["option"]).tolist())
        yield Reason(float(values[n] @ weights.vector), values[n, weights.columns], rivals[:_RUNNERS_UP])


def _with_other_words(rivals: list[RunnerUp], chosen: list[int]) -> list[RunnerUp]:
    """Keep the best rival for each wording, since many options differ only in their other factors."""
    spellings = [chosen, *(rival.words for rival in rivals)]
    return [rival for n, rival in enumerate(rivals, 1) if rival.words not in spellings[:n]]


def transitions(s: Search, best: int) -> list[Transition]:
    """The steps that lie on a finished derivation, between states that are numbered in order from 0."""
    hypotheses, steps, pending, states = s.graph.hypotheses, [], [best], {0, best}
    while pending:
        state = number = pending.pop()
        while number != NONE:
            hypothesis = hypotheses[number]
            previous = int(hypothesis["previous"])
            score = float(hypothesis["score"] - hypotheses[previous]["score"])
            steps.append(Transition(previous, state, s.options.surface(hypothesis["option"]).tolist(), score))
            if previous not in states:
                states.add(previous)
                pending.append(previous)
            number = int(hypothesis["next_recombined"])
    covered = {0: 0}
    for state in sorted(states)[1:]:  # A hypothesis is made after its previous one.
        span = s.spans.records[hypotheses[state]["span"]]
        covered[state] = covered[hypotheses[state]["previous"]] + span["end"] - span["start"]
    order = {state: n for n, state in enumerate(sorted(covered, key=covered.__getitem__))}
    return [step._replace(start=order[step.start], end=order[step.end]) for step in steps]


def _rival_options(s: Search, step: Record) -> Iterator[int]:
    """The other options for the same source words, of every origin."""

    def path(span: Record) -> list[int]:
        return s.spans.paths[span["first_edge"] :][: span["edges"]].tolist()

    chosen = s.spans.records[step["span"]]
    own, number = path(chosen), s.spans.first_at[chosen["start"]]
    while own and number:
        span = s.spans.records[number]
        if path(span) == own:
            yield from (n for n in range(span["first_option"], span["last_option"]) if n != step["option"])
        number = span["next_at_start"]
