"""Why a search chose what it did: each phrase's features, its rivals, and the graph of all that it kept."""

from collections.abc import Iterator
from typing import NamedTuple

from smtlib.arrays.types import Floats, Record, Records
from smtlib.decode.results.derivations import values_by_phrase
from smtlib.decode.search.graph import NONE, Search

_RUNNERS_UP = 3


class RunnerUp(NamedTuple):
    words: list[int]
    loss: float  # How much less the whole translation would score with it in the phrase's place.


class Reason(NamedTuple):
    values: Floats
    runners_up: list[RunnerUp]


class Transition(NamedTuple):
    start: int
    end: int
    words: list[int]
    score: float


def reasons(s: Search, phrases: Records) -> Iterator[Reason]:
    values = values_by_phrase(s, phrases)
    score = values.sum(axis=0) @ s.scorer.weights
    for n, phrase in enumerate(phrases):
        changed, rivals = phrases.copy(), []
        for option in _rival_options(s, phrase):
            changed[n]["option"] = option
            loss = score - values_by_phrase(s, changed).sum(axis=0) @ s.scorer.weights
            rivals.append(RunnerUp(s.options.surface(option).tolist(), float(loss)))
        rivals.sort(key=lambda rival: rival.loss)
        if s.options.ids.shape[1] > 1:
            rivals = _with_other_words(rivals, s.options.surface(phrase["option"]).tolist())
        yield Reason(values[n], rivals[:_RUNNERS_UP])


def _with_other_words(rivals: list[RunnerUp], chosen: list[int]) -> list[RunnerUp]:
    """Many options differ only in their other factors."""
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


def _rival_options(s: Search, phrase: Record) -> Iterator[int]:
    """The other options for the same source words, from every chain."""

    def path(span: Record) -> list[int]:
        return s.spans.paths[span["first_edge"] :][: span["edges"]].tolist()

    own, number = path(s.spans.records[phrase["span"]]), s.spans.first_at[phrase["start"]]
    while own and number:
        span = s.spans.records[number]
        if path(span) == own:
            yield from (n for n in range(span["first_option"], span["last_option"]) if n != phrase["option"])
        number = span["next_at_start"]
