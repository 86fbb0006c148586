"""The greedy decoder: word-based hill climbing, with the lexicon as its one table.

Its hypotheses and features are those of the phrase-based decoder, so it shares all but the search.
"""

from collections.abc import Sequence

from smtlib.decode.lattice import Lattice
from smtlib.decode.options.sentence_pairs import NO_SENTENCE_OPTIONS, SentenceOptions, SentencePair
from smtlib.decode.phrase_decoder import PhraseDecoder
from smtlib.decode.search.graph import OUT_OF_ROOM
from smtlib.decode.search.greedy import Climb, greedy
from smtlib.decode.searches import Limits, Searched
from smtlib.decode.workspace import Workspace


class GreedyDecoder(PhraseDecoder):
    def _search_piece(
        self, workspace: Workspace, piece: Lattice, own: SentenceOptions, limits: Limits
    ) -> Searched:
        while len(workspace.graph.hypotheses) < 2 * piece.length + 3:
            workspace.enlarge_graph()
        while True:
            s = workspace.prepare(piece, own, limits.distortion_limit)
            if (best := greedy(s, workspace.collector, Climb.allocate(piece.length))) != OUT_OF_ROOM:
                return Searched(s, best)
            workspace.make_room(piece)

    def _may_drop_words(self) -> bool:
        """The lexicon's own entries for NULL do that."""
        return False

    def _sentence_options(self, lattice: Lattice, pairs: Sequence[SentencePair]) -> SentenceOptions:
        if pairs:
            raise ValueError("the greedy search has one span for each word, and takes no sentence pairs")
        return NO_SENTENCE_OPTIONS
