"""Finding a glossary's terms in the input. Each becomes one arc, which no phrase of a table can take.

Of terms that overlap, the one that starts first is taken, and of those the longest. In a lattice that holds
on every path: a node is split by the terms begun before it, and a path that finishes one word by word ends.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import regex

from smtlib.text.arcs import Arc, Kind, sentence_arcs, trimmed
from smtlib.text.tokenizer import GAPS, GLUED, Tokenizer, is_unspaced

LONGEST_TERM = 200  # In characters, of a term that comes with a request.

Words = tuple[str, ...]
Begun = frozenset[Words]
_NOTHING_YET: Begun = frozenset([()])
_is_mark = regex.compile(r"\p{M}").match


def term_key(term: str, tokenizer: Tokenizer) -> Words:
    return tuple(_plain(arc.word) for arc in sentence_arcs(term, tokenizer))


@dataclass(frozen=True)
class Terms:
    translations: Mapping[Words, str]  # Empty for a term that is left as it is.
    beginnings: frozenset[Words]

    @classmethod
    def of(cls, translations: Mapping[Words, str]) -> "Terms":
        return cls(translations, frozenset(key[: n + 1] for key in translations for n in range(len(key))))

    def recut(self, sentence: list[Arc], tokenizer: Tokenizer) -> list[Arc]:
        """How a segmenter cuts a name or a phrase depends on its neighbours, so cut each term by itself."""
        if not tokenizer.segmenter or not self._unspaced_terms:
            return sentence
        runs: list[list[Arc]] = []
        for arc in sentence:
            if runs and arc.gap == GLUED and is_unspaced(arc.word) and is_unspaced(runs[-1][-1].word):
                runs[-1].append(arc)
            else:
                runs.append([arc])
        arcs: list[Arc] = []
        for run in runs:
            if is_unspaced(run[0].word) and (parts := self._parted("".join(arc.word for arc in run))):
                words = [word for part in parts for word, _ in tokenizer.split(part)]
                run = [Arc(0, 0, word, GLUED if n else run[0].gap) for n, word in enumerate(words)]
            arcs += run
        return [arc._replace(start=n, end=n + 1) for n, arc in enumerate(arcs)]

    @cached_property
    def _unspaced_terms(self) -> dict[str, list[str]]:
        """By first two letters, longest first. A term of one word is not sought inside a longer word."""
        runs = (list(run) for key in self.translations for _, run in groupby(key, is_unspaced))
        terms = {"".join(run) for run in runs if len(run) > 1 and is_unspaced(run[0])}
        by_beginning = defaultdict(list)
        for term in sorted(terms, key=len, reverse=True):
            by_beginning[term[:2]].append(term)
        return by_beginning

    def _parted(self, run: str) -> list[str]:
        """The terms in a run of letters and what is around them; nothing if there is no term."""
        parts: list[str] = []
        done = 0
        for start in range(len(run)):
            for term in self._unspaced_terms.get(run[start : start + 2], ()):
                end = start + len(term)
                if start >= done and run.startswith(term, start) and not _is_mark(run[end : end + 1]):
                    parts, done = [*parts, run[done:start], term], end
        return [*parts, run[done:]] if parts else []

    def marked(self, arcs: list[Arc]) -> list[Arc]:
        """`arcs` are sorted by start."""
        if not self.translations or not any(self._after(_NOTHING_YET, arc) for arc in arcs):
            return arcs
        leaving: dict[int, list[Arc]] = defaultdict(list)
        for arc in arcs:
            leaving[arc.start].append(arc)
        final = max(arc.end for arc in arcs)
        states: dict[int, dict[Begun, None]] = defaultdict(dict, {0: {frozenset(): None}})
        steps = []
        for node in range(final):
            for begun in states[node]:
                for arc, after in self._ways_on(node, begun, leaving):
                    after = after if arc.end < final else frozenset()
                    states[arc.end][after] = None
                    steps.append((begun, arc, after))
        ordered = [(node, begun) for node in range(final + 1) for begun in states[node]]
        numbers = {state: n for n, state in enumerate(ordered)}
        renumbered = (
            arc._replace(start=numbers[arc.start, begun], end=numbers[arc.end, after])
            for begun, arc, after in steps
        )
        return trimmed(renumbered, len(ordered) - 1)

    def _ways_on(
        self, node: int, begun: Begun, leaving: Mapping[int, list[Arc]]
    ) -> Iterator[tuple[Arc, Begun]]:
        for arc in leaving[node]:
            if not self._finished(after := self._after(begun | _NOTHING_YET, arc)):
                yield arc, after
        paths: list[tuple[list[Arc], Begun, Begun]] = [([], _NOTHING_YET, begun)]
        for path, own, earlier in paths:
            for arc in leaving.get(path[-1].end if path else node, ()):
                longer, others = self._after(own, arc), self._after(earlier, arc)
                if longer and not self._finished(others):
                    paths.append(([*path, arc], longer, others))
                    if finished := self._finished(longer):
                        # Capitals sort first, so a term written as in the text wins over one in lower case.
                        yield _term([*path, arc], self.translations[min(finished)]), longer | others

    def _after(self, begun: Iterable[Words], arc: Arc) -> Begun:
        """A word in lower case stands for any of its forms; one with capitals only for itself."""
        word = _plain(arc.word)
        longer = {(*words, form) for words in begun for form in (word, word.lower())}
        return self.beginnings.intersection(longer if arc.kind is not Kind.TAG else ())

    def _finished(self, begun: Begun) -> list[Words]:
        return [words for words in begun if words in self.translations]


def _plain(word: str) -> str:
    return word.replace("’", "'")


def _term(path: Sequence[Arc], translation: str) -> Arc:
    text = path[0].word + "".join(GAPS[arc.gap] + arc.word for arc in path[1:])
    log_probability = sum(arc.log_probability for arc in path)
    return Arc(
        path[0].start, path[-1].end, text, path[0].gap, Kind.TERM, log_probability, translation or text
    )
