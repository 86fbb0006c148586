"""The arrays that one thread decodes in. Kernels cannot allocate, so one that lacks room is run again."""

from smtlib.decode.features import Scorer
from smtlib.decode.future import Future, estimate_future
from smtlib.decode.graph import Graph, Search
from smtlib.decode.lattice import Lattice
from smtlib.decode.options import Admission, Options, Table
from smtlib.decode.spans import Collector, Spans, collect_spans

_FIRST_SPANS, _FIRST_GRAPH = 1 << 12, 1 << 16
_MOST_KEPT_OPTIONS = 1 << 18


class Workspace:
    def __init__(
        self, scorer: Scorer, tables: tuple[Table, ...], admission: Admission, may_drop: bool
    ) -> None:
        entries = 0 if admission.forced else sum(len(table.phrases.entries) for table in tables)
        options = min(1 << (entries + 1000).bit_length(), _MOST_KEPT_OPTIONS)
        stores = Options.allocate(options, scorer), Spans.allocate(_FIRST_SPANS)
        self.collector = Collector(scorer, tables, admission, may_drop, *stores)
        self.graph = Graph.allocate(_FIRST_GRAPH, len(scorer.language_models))
        self._cleared_for: Lattice | None = None

    def prepare(self, lattice: Lattice, distortion_limit: int) -> Search:
        """All that a search needs. It is overwritten by the next call."""
        while not collect_spans(self.collector, lattice):
            self.make_room(lattice)
        c, future = self.collector, Future.allocate(lattice, distortion_limit)
        estimate_future(future, lattice, c.spans)
        return Search(c.scorer, lattice, c.options, c.spans, future, self.graph)

    def make_room(self, lattice: Lattice) -> None:
        """The store of options grows only if one input fills it alone."""
        c = self.collector
        if c.spans.are_crowded(lattice):
            self.collector = c._replace(spans=Spans.allocate(4 * len(c.spans.records)))
            c.options.clear()
        elif self._cleared_for is lattice:
            self.collector = c._replace(options=Options.allocate(2 * len(c.options.records), c.scorer))
        else:
            c.options.clear()
            self._cleared_for = lattice

    def enlarge_graph(self) -> Graph:
        models = len(self.collector.scorer.language_models)
        self.graph = Graph.allocate(4 * len(self.graph.hypotheses), models)
        return self.graph
