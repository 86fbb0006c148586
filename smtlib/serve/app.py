"""The service's routes, as a FastAPI application."""

import asyncio
import hmac
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.responses import HTMLResponse, PlainTextResponse

from smtlib import __version__
from smtlib.documents import SUFFIXES
from smtlib.errors import InputError
from smtlib.serve import pages
from smtlib.serve.bodies import read_fields
from smtlib.serve.choosing import Models
from smtlib.serve.downloads import Downloads
from smtlib.serve.metrics import Metrics, MetricsMiddleware
from smtlib.serve.models import ServedModel
from smtlib.serve.pairs import languages
from smtlib.serve.planning import check_query, plan_detection, plan_file, plan_translation
from smtlib.serve.refusals import Refusal, on_bad_request, on_disconnect, on_internal_error
from smtlib.serve.schema import (
    Answer,
    Detected,
    Failure,
    Fields,
    FileAnswer,
    FileQuery,
    FrontendSettings,
    Health,
    Language,
    ModelState,
    NamedLanguage,
    Query,
    TranslationQuery,
)
from smtlib.serve.workers import Work, Workers

Asked = TypeVar("Asked", bound=Fields)

_REFUSALS = {
    400: "The request is not valid, or no model fits it.",
    403: "The API key is missing or wrong.",
    408: "The body did not arrive in time.",
    413: "The request, or a sentence of it, is too large.",
    429: "The queue is full.",
}
_MEDIA_TYPES = ("application/json", "application/x-www-form-urlencoded", "multipart/form-data")
_BYTES_OF_A_CHARACTER = 13  # Up to 12 when it is escaped, and some room for the other fields.


class Options(NamedTuple):
    """The options of `smt serve` that limit and guard the service."""

    threads: int
    queue: int
    max_bytes: int
    max_file_bytes: int
    api_key: str | None


def create_app(models: Sequence[ServedModel], workers: Workers, options: Options) -> FastAPI:
    # FastAPI's own pages of documentation load their scripts from elsewhere.
    app = FastAPI(title="smtlib", version=__version__, docs_url=None, redoc_url=None)
    metrics, listed = Metrics(models, workers.waiting), languages([model.pair for model in models])
    downloads = Downloads(options.max_file_bytes)

    def in_service() -> Models:
        return {model.pair: model.version.model for model in models}

    async def read(request: Request, kind: type[Asked]) -> Asked:
        takes_file = kind is FileQuery
        fields = await read_fields(
            request, options.max_file_bytes if takes_file else options.max_bytes, takes_file
        )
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

    @app.post("/translate_file", response_model=FileAnswer, **_openapi_for(FileQuery, _MEDIA_TYPES[-1:]))
    async def translate_file(request: Request) -> Response:
        """Translate a document, and tell where to fetch its translation."""
        query = await read(request, FileQuery)
        plan = partial(plan_file, in_service(), query, options.max_file_bytes, metrics.count_sentences)
        content, fields = await _run_on_workers(workers, plan, request)
        answer = FileAnswer(
            translatedFileUrl=_download_url(request, downloads.add(query.file.name, content)), **fields
        )
        return Response(answer.model_dump_json(exclude_none=True), media_type="application/json")

    @app.get("/download_file/{name}", include_in_schema=False)
    async def download_file(name: str) -> Response:
        # A browser must save the file and never show it, as HTML would run with this site's rights.
        headers = {
            "Content-Disposition": _attachment(name.partition(".")[2]),
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "no-store",
        }
        return Response(downloads.get(name), headers=headers, media_type="application/octet-stream")

    @app.post("/detect", **_openapi_for(Query))
    async def detect(request: Request) -> list[Detected]:
        """Tell which of the models' languages a text is in, the likeliest first."""
        query = await read(request, Query)
        return await _run_on_workers(workers, partial(plan_detection, in_service(), query), request)

    @app.get("/languages")
    async def list_languages() -> list[Language]:
        """List the languages, and what each can be translated into."""
        return listed

    @app.get("/frontend/settings")
    async def frontend_settings() -> FrontendSettings:
        """Tell LibreTranslate's clients what the service offers."""
        named = {each.code: NamedLanguage(code=each.code, name=each.name) for each in listed}
        return FrontendSettings(
            charLimit=options.max_bytes // _BYTES_OF_A_CHARACTER,
            frontendTimeout=500,
            apiKeys=options.api_key is not None,
            keyRequired=options.api_key is not None,
            suggestions=False,
            filesTranslation=True,
            supportedFilesFormat=list(SUFFIXES),
            language={side: named[code] for side, code in models[0].pair._asdict().items()},
        )

    @app.get("/spec", include_in_schema=False)
    async def spec() -> dict[str, Any]:
        # Clients such as Dialect tell by this title which API a service has.
        info = {"title": "LibreTranslate", "description": "LibreTranslate's API, served by smtlib."}
        return app.openapi() | {"info": app.openapi()["info"] | info}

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


def _download_url(request: Request, name: str) -> str:
    """The address by which the client knows the service, which is HTTPS if a proxy in front says so."""
    base = request.base_url
    if request.headers.get("x-forwarded-proto") == "https":
        base = base.replace(scheme="https")
    return f"{base}download_file/{quote(name, safe='')}"


def _attachment(name: str) -> str:
    quoted = quote(name, safe="")
    return f"attachment; filename={name}" if quoted == name else f"attachment; filename*=UTF-8''{quoted}"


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


def _openapi_for(query: type[Fields], media_types: Sequence[str] = _MEDIA_TYPES) -> dict[str, Any]:
    """The OpenAPI description of a route's body and errors.

    The routes parse their own bodies, since FastAPI would accept only one media type, and of any size.
    """
    content = {kind: {"schema": query.model_json_schema()} for kind in media_types}
    return {
        "openapi_extra": {"requestBody": {"required": True, "content": content}},
        "responses": {status: {"model": Failure, "description": text} for status, text in _REFUSALS.items()},
    }
