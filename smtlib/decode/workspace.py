"""The arrays that one thread decodes in. Kernels cannot allocate, so one that lacks room is run again."""

import numpy as np

from smtlib.arrays.keys import EMPTY_KEY
from smtlib.arrays.types import Floats
from smtlib.decode.features import Scorer, depends_on_place
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.collect import Collector, Spans, collect_spans
from smtlib.decode.options.expand import Expander
from smtlib.decode.options.factor_index import Joins
from smtlib.decode.options.rescore import place_options
from smtlib.decode.options.store import Admission, Options
from smtlib.decode.search.future_cost import Future, estimate_future
from smtlib.decode.search.graph import Graph, Search
from smtlib.decode.tables import GENERATE, Chains, Table
from smtlib.phrases.index import LONGEST_SOURCE

_FIRST_SPANS, _FIRST_GRAPH, _FIRST_PARTIALS = 1 << 12, 1 << 16, 1 << 8
_MOST_KEPT_OPTIONS, _MOST_JOINED_ENTRIES = 1 << 18, 1 << 20


class Workspace:
    def __init__(
        self,
        scorer: Scorer,
        tables: tuple[Table, ...],
        chains: Chains,
        admission: Admission,
        may_drop: bool,
        weights: Floats,
    ) -> None:
        """`scorer` chooses the options. Once they are placed, `weights` replace its own."""
        self._weights = weights
        later = [tables[step["table"]] for step in chains.steps.values if step["known"]]
        joined = sum(len(table.phrases.entries) for table in later if table.kind != GENERATE)
        entries = 0 if admission.forced else sum(len(table.phrases.entries) for table in tables)
        expander = Expander(
            scorer,
            admission,
            Options.allocate(_room_for(entries, _MOST_KEPT_OPTIONS), scorer, chains.factors),
            Options.allocate(_FIRST_PARTIALS, scorer, chains.factors),
            Joins.allocate(_room_for(joined, _MOST_JOINED_ENTRIES)),
        )
        keys = np.full((LONGEST_SOURCE + 1, chains.steps.lengths.max()), EMPTY_KEY)
        self.collector = Collector(expander, tables, chains, may_drop, Spans.allocate(_FIRST_SPANS), keys)
        self.graph = Graph.allocate(_FIRST_GRAPH, scorer)
        self._placed = Options.allocate(_FIRST_PARTIALS, scorer, chains.factors)
        self._cleared_for: Lattice | None = None

    def prepare(self, lattice: Lattice, distortion_limit: int) -> Search:
        """All that a search needs. It is overwritten by the next call."""
        while not collect_spans(self.collector, lattice):
            self.make_room(lattice)
        c, future = self.collector, Future.allocate(lattice, distortion_limit)
        scorer, options = c.expander.scorer, c.expander.options
        if depends_on_place(scorer):
            scorer = scorer._replace(weights=self._weights, joint=scorer.joint.reading(lattice))
            while not place_options(c, scorer, lattice, self._placed):
                self._placed = Options.allocate(4 * len(self._placed.records), scorer, c.chains.factors)
            options = self._placed
        estimate_future(future, lattice, c.spans)
        return Search(scorer, lattice, options, c.spans, future, self.graph)

    def make_room(self, lattice: Lattice) -> None:
        """The stores that last from one input to the next grow only if one input fills them alone."""
        c, x = self.collector, self.collector.expander
        if c.spans.are_crowded(lattice):
            c = c._replace(spans=Spans.allocate(4 * len(c.spans.records)))
            x.options.clear()
        elif x.partials.used[0]["overflowed"]:
            x = x._replace(partials=Options.allocate(4 * len(x.partials.records), x.scorer, c.chains.factors))
        elif self._cleared_for is lattice:
            options = Options.allocate(2 * len(x.options.records), x.scorer, c.chains.factors)
            x = x._replace(options=options, joins=Joins.allocate(2 * len(x.joins.entries)))
        else:
            x.options.clear()
            x.joins.clear()
            self._cleared_for = lattice
        self.collector = c._replace(expander=x)

    def enlarge_graph(self) -> Graph:
        self.graph = Graph.allocate(4 * len(self.graph.hypotheses), self.collector.expander.scorer)
        return self.graph


def _room_for(entries: int, most: int) -> int:
    return min(1 << (entries + 1000).bit_length(), most)
