"""The service's Prometheus metrics. No label holds anything that a client chose."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from smtlib.serve.models import ServedModel
from smtlib.serve.pairs import Pair

log = logging.getLogger(__name__)

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)


class Metrics(Collector):
    """Counts requests and sentences, and reports the queue's length and whether each model is stale."""

    def __init__(self, models: Sequence[ServedModel], waiting: Callable[[], int]) -> None:
        self._models = models
        self.registry = registry = CollectorRegistry()
        self.requests = Counter("smt_requests", "Requests answered.", ["route", "status"], registry=registry)
        self.seconds = Histogram(
            "smt_request_seconds",
            "Time to answer, waiting included.",
            ["route"],
            registry=registry,
            buckets=_SECONDS,
        )
        self._sentences = Counter("smt_sentences", "Sentences translated.", Pair._fields, registry=registry)
        Gauge("smt_queue_length", "Requests waiting for a thread.", registry=registry).set_function(waiting)
        ProcessCollector(registry=registry)
        registry.register(self)

    def count_sentences(self, pair: Pair, number: int) -> None:
        self._sentences.labels(*pair).inc(number)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        stale = GaugeMetricFamily(
            "smt_model_stale",
            "1 if what is stored could not be opened, and this version serves in its place.",
            labels=[*Pair._fields, "version"],
        )
        for model in self._models:
            stale.add_metric([*model.pair, model.version.name], model.is_stale)
        yield stale


class MetricsMiddleware:
    """Middleware that counts and times each request."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        def note(status: int) -> None:
            route = getattr(scope.get("route"), "path", "other")
            self._metrics.requests.labels(route, status).inc()
            self._metrics.seconds.labels(route).observe(time.perf_counter() - started)

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                note(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, sending)
        except Exception:
            note(500)
            log.exception("serve: a request failed")
            raise
