"""Finds a glossary's terms in the input, and replaces each by one arc that carries its translation.

No phrase of a table can match such an arc, so the glossary always wins. Of terms that overlap, the one that
starts first is taken, and of those the longest. In a lattice this holds on every path: a node is copied for
each set of partly matched terms that reaches it, and paths that spell out a term word by word are removed.

A glossary may also forbid a translation, wherever a certain term is in the input or everywhere.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby

import regex

from smtlib.text.arcs import Arc, Kind, sentence_arcs, trimmed
from smtlib.text.tokenizer import GAPS, GLUED, Tokenizer, is_unspaced

LONGEST_TERM = 200  # In characters, of a term that comes with a request.

Words = tuple[str, ...]
Prefixes = frozenset[Words]  # The beginnings of terms that the last few words match.
_EMPTY_PREFIX: Prefixes = frozenset([()])
_is_combining_mark = regex.compile(r"\p{M}").match


def term_key(term: str, tokenizer: Tokenizer) -> Words:
    """The tokens by which a term is matched."""
    return tuple(_with_straight_apostrophe(arc.word) for arc in sentence_arcs(term, tokenizer))


@dataclass(frozen=True)
class Terms:
    """A glossary, indexed for matching against tokenised input."""

    translations: Mapping[Words, str]  # Empty for a term that is left as it is.
    beginnings: frozenset[Words]  # Every prefix of every term.
    # The translations that each term must not get. Those under the empty term are never allowed.
    forbidden: Mapping[Words, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, translations: Mapping[Words, str], forbidden: Mapping[Words, Sequence[str]] = {}) -> "Terms":
        return cls(translations, _beginnings(translations), forbidden)

    def overridden_by(self, other: "Terms") -> "Terms":
        """Both glossaries as one. Where they have the same term, `other` says how it is translated."""
        forbidden = {key: texts for key, texts in self.forbidden.items() if key not in other.translations}
        translations = {**self.translations, **other.translations}
        return Terms(translations, self.beginnings | other.beginnings, {**forbidden, **other.forbidden})

    def forbidden_for(self, source_words: Sequence[str]) -> list[str]:
        """The expressions that must not occur in the translation of a line with these tokens.

        They are those that are forbidden everywhere, and those of each term in the line, even one that is
        part of a longer term.
        """
        if not self.forbidden:
            return []
        found: list[Words] = [()]
        begun: set[Words] = set()
        for word in chain.from_iterable(map(_pieces, source_words)):
            longer = {(*words, form) for words in (*begun, ()) for form in _cases(word)}
            begun = longer & self._forbidding_beginnings
            found += sorted(begun)
        return list(dict.fromkeys(text for key in found for text in self._forbidden_by_pieces.get(key, ())))

    @cached_property
    def _forbidden_by_pieces(self) -> dict[Words, list[str]]:
        by_pieces: dict[Words, list[str]] = {}
        for key, texts in self.forbidden.items():
            by_pieces.setdefault(tuple(piece for word in key for piece in _pieces(word)), []).extend(texts)
        return by_pieces

    @cached_property
    def _forbidding_beginnings(self) -> frozenset[Words]:
        return _beginnings(self._forbidden_by_pieces)

    @cached_property
    def has_punctuation(self) -> bool:
        """Whether any term has a mark inside it."""
        return not all(word.isalnum() for key in self.translations for word in key[:-1])

    def recut(self, sentence: list[Arc], tokenizer: Tokenizer) -> list[Arc]:
        """Segments unspaced text again so that each term has the tokens that it has in the glossary.

        How a segmenter cuts a name or a phrase depends on its neighbours, so each term is segmented by
        itself.
        """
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
            if is_unspaced(run[0].word) and (parts := self._split_at_terms("".join(arc.word for arc in run))):
                words = [word for part in parts for word, _ in tokenizer.split(part)]
                run = [Arc(0, 0, word, GLUED if n else run[0].gap) for n, word in enumerate(words)]
            arcs += run
        return [arc._replace(start=n, end=n + 1) for n, arc in enumerate(arcs)]

    @cached_property
    def _unspaced_terms(self) -> dict[str, list[str]]:
        """The unspaced terms by their first two letters, longest first.

        Terms of one word are left out, so that they are not found inside longer words.
        """
        runs = (list(run) for key in self.translations for _, run in groupby(key, is_unspaced))
        terms = {"".join(run) for run in runs if len(run) > 1 and is_unspaced(run[0])}
        by_beginning = defaultdict(list)
        for term in sorted(terms, key=len, reverse=True):
            by_beginning[term[:2]].append(term)
        return by_beginning

    def _split_at_terms(self, run: str) -> list[str]:
        """Splits a run of letters into terms and the text around them. Empty if it has no term."""
        parts: list[str] = []
        done = 0
        for start in range(len(run)):
            for term in self._unspaced_terms.get(run[start : start + 2], ()):
                end = start + len(term)
                if (
                    start >= done
                    and run.startswith(term, start)
                    and not _is_combining_mark(run[end : end + 1])
                ):
                    parts, done = [*parts, run[done:start], term], end
        return [*parts, run[done:]] if parts else []

    def marked(self, arcs: list[Arc]) -> list[Arc]:
        """Replaces each occurrence of a term by one arc of the kind TERM. `arcs` must be sorted by start."""
        if not self.translations or not any(self._extended(_EMPTY_PREFIX, arc) for arc in arcs):
            return arcs
        leaving: dict[int, list[Arc]] = defaultdict(list)
        for arc in arcs:
            leaving[arc.start].append(arc)
        final = max(arc.end for arc in arcs)
        states: dict[int, dict[Prefixes, None]] = defaultdict(dict, {0: {frozenset(): None}})
        steps = []
        for node in range(final):
            for begun in states[node]:
                for arc, after in self._next_arcs(node, begun, leaving):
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

    def _next_arcs(
        self, node: int, begun: Prefixes, leaving: Mapping[int, list[Arc]]
    ) -> Iterator[tuple[Arc, Prefixes]]:
        """Yields the word and term arcs that may leave a node, each with the prefixes matched after it."""
        for arc in leaving[node]:
            if not self._finished(after := self._extended(begun | _EMPTY_PREFIX, arc)):
                yield arc, after
        paths: list[tuple[list[Arc], Prefixes, Prefixes]] = [([], _EMPTY_PREFIX, begun)]
        for path, own, earlier in paths:
            for arc in leaving.get(path[-1].end if path else node, ()):
                longer, others = self._extended(own, arc), self._extended(earlier, arc)
                if longer and not self._finished(others):
                    paths.append(([*path, arc], longer, others))
                    if finished := self._finished(longer):
                        # Capitals sort first, so a term written as in the text wins over one in lower case.
                        yield _term_arc([*path, arc], self.translations[min(finished)]), longer | others

    def _extended(self, begun: Iterable[Words], arc: Arc) -> Prefixes:
        """The prefixes that still match after one more arc.

        A term's word in lower case matches in any case; one with capitals matches itself, or in all capitals.
        """
        written = map(_with_straight_apostrophe, {arc.word, arc.spelling})
        forms = [form for word in written for form in _cases(word)]
        longer = {(*words, form) for words in begun for form in forms}
        return self.beginnings.intersection(longer if arc.kind is not Kind.TAG else ())

    def _finished(self, begun: Prefixes) -> list[Words]:
        return [words for words in begun if words in self.translations]


def _beginnings(keys: Iterable[Words]) -> frozenset[Words]:
    return frozenset(key[: n + 1] for key in keys for n in range(len(key)))


def _cases(word: str) -> Words:
    return (word, word.lower(), word.capitalize()) if word.isupper() else (word, word.lower())


def _pieces(word: str) -> Sequence[str]:
    """A token's words, or in an unspaced script its letters, as a segmenter's cuts depend on the context."""
    return word if is_unspaced(word) else _with_straight_apostrophe(word).split()


def _with_straight_apostrophe(word: str) -> str:
    return word.replace("’", "'")


def _term_arc(path: Sequence[Arc], translation: str) -> Arc:
    text = path[0].word + "".join(GAPS[arc.gap] + arc.word for arc in path[1:])
    log_probability = sum(arc.log_probability for arc in path)
    return Arc(
        path[0].start, path[-1].end, text, path[0].gap, Kind.TERM, log_probability, translation or text
    )
