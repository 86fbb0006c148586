"""The service's routes, as a FastAPI application."""

import asyncio
import hmac
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from fastapi import FastAPI, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.responses import HTMLResponse, PlainTextResponse

from smtlib import __version__
from smtlib.errors import InputError
from smtlib.serve import pages
from smtlib.serve.bodies import read_fields
from smtlib.serve.metrics import Metrics, MetricsMiddleware
from smtlib.serve.models import ServedModel
from smtlib.serve.pairs import languages
from smtlib.serve.planning import Models, check_query, plan_detection, plan_translation
from smtlib.serve.refusals import Refusal, on_bad_request, on_disconnect, on_internal_error
from smtlib.serve.schema import (
    Answer,
    Detected,
    Failure,
    Health,
    Language,
    ModelState,
    Query,
    TranslationQuery,
)
from smtlib.serve.workers import Work, Workers

Asked = TypeVar("Asked", bound=Query)

_REFUSALS = {
    400: "The request is not valid, or no model fits it.",
    403: "The API key is missing or wrong.",
    408: "The body did not arrive in time.",
    413: "The request is too large.",
    429: "The queue is full.",
}
_MEDIA_TYPES = ("application/json", "application/x-www-form-urlencoded", "multipart/form-data")


class Options(NamedTuple):
    """The options of `smt serve` that limit and guard the service."""

    threads: int
    queue: int
    max_bytes: int
    api_key: str | None


def create_app(models: Sequence[ServedModel], workers: Workers, options: Options) -> FastAPI:
    # FastAPI's own pages of documentation load their scripts from elsewhere.
    app = FastAPI(title="smtlib", version=__version__, docs_url=None, redoc_url=None)
    metrics, listed = Metrics(models, workers.waiting), languages([model.pair for model in models])

    def in_service() -> Models:
        return {model.pair: model.version.model for model in models}

    async def read(request: Request, kind: type[Asked]) -> Asked:
        fields = await read_fields(request, options.max_bytes)
        if options.api_key is not None:
            _require_key(options.api_key, fields.get("api_key"), request.headers.get("authorization", ""))
        return kind.of(fields)

    @app.post("/translate", response_model=Answer, **_openapi_for(TranslationQuery))
    async def translate(request: Request) -> Response:
        """Translate a text, or a list of texts."""
        check_query(query := await read(request, TranslationQuery))
        plan = partial(plan_translation, in_service(), query, metrics.count_sentences)
        answer: Answer = await _run_on_workers(workers, plan, request)
        return Response(answer.model_dump_json(exclude_unset=True), media_type="application/json")

    @app.post("/detect", **_openapi_for(Query))
    async def detect(request: Request) -> list[Detected]:
        """Tell which of the models' languages a text is in, the likeliest first."""
        query = await read(request, Query)
        return await _run_on_workers(workers, partial(plan_detection, in_service(), query), request)

    @app.get("/languages")
    async def list_languages() -> list[Language]:
        """List the languages, and what each can be translated into."""
        return listed

    @app.get("/health")
    async def health() -> Health:
        """Tell which version of each model is in service."""
        states = [
            ModelState(**each.pair._asdict(), version=each.version.name, stale=each.is_stale)
            for each in models
        ]
        return Health(status="ok", models=states)

    @app.get("/metrics", response_class=PlainTextResponse)
    async def report_metrics() -> Response:
        """Report to Prometheus."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    @app.get("/", include_in_schema=False)
    async def page() -> HTMLResponse:
        return pages.translator(listed, options.api_key is not None)

    @app.get("/docs", include_in_schema=False)
    async def docs() -> HTMLResponse:
        return pages.reference(app.openapi())

    app.add_exception_handler(InputError, on_bad_request)
    app.add_exception_handler(HTTPException, on_bad_request)
    app.add_exception_handler(ClientDisconnect, on_disconnect)
    app.add_exception_handler(Exception, on_internal_error)
    if options.api_key is not None:  # With no key, any site that a user visits could read from their models.
        app.add_middleware(
            CORSMiddleware, allow_origins=["*"], allow_methods=["GET", "POST"], allow_headers=["*"]
        )
    app.add_middleware(MetricsMiddleware, metrics=metrics)
    return app


async def _run_on_workers(workers: Workers, plan_work: Callable[[], Work], request: Request) -> Any:
    """Awaits a request's answer from the workers, and drops the work if the client leaves.

    Once the body is read, a disconnect is the only message that can still be received.
    """
    answer, leaving = workers.submit(plan_work), asyncio.ensure_future(request.receive())
    leaving.add_done_callback(lambda _: None if answer.done() else answer.set_exception(ClientDisconnect()))
    try:
        return await answer
    finally:
        leaving.cancel()


def _require_key(key: str, field: object, authorization: str) -> None:
    scheme, _, token = authorization.partition(" ")
    given = [
        each for each in (field, token.strip() if scheme.lower() == "bearer" else None) if each is not None
    ]
    if not any(isinstance(each, str) and each.isascii() and hmac.compare_digest(each, key) for each in given):
        raise Refusal(
            403,
            f"the API key is {'wrong' if given else 'missing'}.",
            "Send the service's key as `api_key`, or as `Authorization: Bearer KEY`.",
        )


def _openapi_for(query: type[Query]) -> dict[str, Any]:
    """The OpenAPI description of a route's body and errors.

    The routes parse their own bodies, since FastAPI would accept only one media type, and of any size.
    """
    content = {kind: {"schema": query.model_json_schema()} for kind in _MEDIA_TYPES}
    return {
        "openapi_extra": {"requestBody": {"required": True, "content": content}},
        "responses": {status: {"model": Failure, "description": text} for status, text in _REFUSALS.items()},
    }
