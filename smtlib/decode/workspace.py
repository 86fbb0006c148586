"""The arrays that one thread decodes in. Kernels cannot allocate, so one that lacks room is run again."""

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY
from smtlib.arrays.types import Floats
from smtlib.decode.features import Scorer
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import Collector, Spans, collect_spans
from smtlib.decode.options.expand import Expander
from smtlib.decode.options.factor_index import FactorIndex
from smtlib.decode.options.rescore import Sources, rescore_options
from smtlib.decode.options.sentence_pairs import SentenceOptions
from smtlib.decode.options.store import OptionFilter, Options
from smtlib.decode.search.future_cost import FutureCosts, estimate_future
from smtlib.decode.search.graph import Graph, Search
from smtlib.decode.tables import GENERATE, REORDER, Chains, Table
from smtlib.phrases.index import LONGEST_SOURCE

_FIRST_SPANS, _FIRST_GRAPH, _FIRST_PARTIALS = 1 << 12, 1 << 16, 1 << 8
_MOST_KEPT_OPTIONS, _MOST_JOINED_ENTRIES = 1 << 18, 1 << 20


class Workspace:
    def __init__(
        self,
        scorer: Scorer,
        tables: tuple[Table, ...],
        chains: Chains,
        option_filter: OptionFilter,
        may_drop: bool,
        weights: Floats,
    ) -> None:
        """`scorer` chooses the options. If they are then rescored, `weights` replace its own."""
        self._rescores = scorer.needs_input()
        self._scorer = scorer._replace(weights=weights) if self._rescores else scorer
        self._shape = chains.factors, 1 + sum(table.kind == REORDER for table in tables)
        later = [tables[step["table"]] for step in chains.steps.values if step["known"]]
        joined = sum(len(table.phrases.entries) for table in later if table.kind != GENERATE)
        entries = 0 if option_filter.forced else sum(len(table.phrases.entries) for table in tables)
        expander = Expander(
            scorer.for_options_alone(),
            option_filter,
            self._options(_room_for(entries, _MOST_KEPT_OPTIONS)),
            self._options(_FIRST_PARTIALS),
            FactorIndex.allocate(_room_for(joined, _MOST_JOINED_ENTRIES)),
        )
        keys = np.full((LONGEST_SOURCE + 1, chains.steps.lengths.max()), EMPTY_KEY)
        self.collector = Collector(expander, tables, chains, may_drop, Spans.allocate(_FIRST_SPANS), keys)
        self.graph = Graph.allocate(_FIRST_GRAPH, scorer)
        self._rescored = self._options(_FIRST_PARTIALS)
        self._cleared_for: Lattice | None = None

    def prepare(self, lattice: Lattice, own: SentenceOptions, distortion_limit: int) -> Search:
        """Collect and score an input's options and future costs. The next call overwrites the result."""
        while not collect_spans(self.collector, lattice, own):
            self.make_room(lattice)
        c, future = self.collector, FutureCosts.allocate(lattice, distortion_limit)
        scorer, options = self._scorer, c.expander.options
        if self._rescores:
            scorer = self._scorer.for_input(lattice)
            sources = Sources(c.tables, c.chains, own)
            while not rescore_options(scorer, lattice, sources, c.spans, options, self._rescored):
                self._rescored = self._options(4 * len(self._rescored.records))
            options = self._rescored
        estimate_future(future, lattice, c.spans)
        return Search(scorer, lattice, options, c.spans, future, self.graph)

    def make_room(self, lattice: Lattice) -> None:
        """Enlarge or clear whatever `collect_spans` filled up.

        The caches that last from one input to the next grow only if one input fills them alone.
        """
        c, x = self.collector, self.collector.expander
        if c.spans.are_crowded(lattice):
            c = c._replace(spans=Spans.allocate(4 * len(c.spans.records)))
            x.options.clear()
        elif x.partials.used[0]["overflowed"]:
            x = x._replace(partials=self._options(4 * len(x.partials.records)))
        elif self._cleared_for is lattice:
            options = self._options(2 * len(x.options.records))
            x = x._replace(
                options=options, factor_index=FactorIndex.allocate(2 * len(x.factor_index.entries))
            )
        else:
            x.options.clear()
            x.factor_index.clear()
            self._cleared_for = lattice
        self.collector = c._replace(expander=x)

    def enlarge_graph(self) -> Graph:
        self.graph = Graph.allocate(4 * len(self.graph.hypotheses), self._scorer)
        return self.graph

    def _options(self, size: int) -> Options:
        return Options.allocate(size, self._scorer, *self._shape)


def _room_for(entries: int, most: int) -> int:
    return min(1 << (entries + 1000).bit_length(), most)
