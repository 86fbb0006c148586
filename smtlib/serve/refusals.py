"""The service's error responses, in LibreTranslate's form: `{"error": …}`."""

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from smtlib.documents.files import TooLarge
from smtlib.errors import InputError

_LINGER_SECONDS = 5


class Refusal(InputError):
    """An InputError with its own HTTP status. Any other InputError is answered with 400."""

    def __init__(self, status: int, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.status = status


class UnreadBody(Refusal):
    """A refusal that is made before the whole body is read, so the client may still be sending."""


class ErrorResponse(Response):
    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        # A message may quote a lone surrogate, which only an escape can carry.
        super().__init__(
            json.dumps({"error": message}, ensure_ascii=True), status, headers, "application/json"
        )


class _Lingering(ErrorResponse):
    """An error response that reads and discards the rest of the body before it ends.

    Closing on unread data resets the connection, so a client that is still sending sees no answer.
    """

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_SECONDS):
                while (await receive()).get("more_body"):
                    pass
        await send({"type": "http.response.body"})


async def on_bad_request(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        message = f"{error.detail}: {request.method} {request.scope['path']}. /docs lists the routes."
        return ErrorResponse(error.status_code, message, error.headers)
    status = error.status if isinstance(error, Refusal) else 413 if isinstance(error, TooLarge) else 400
    message = " ".join(error.args)
    if isinstance(error, UnreadBody):
        return _Lingering(status, message, {"Connection": "close"})
    return ErrorResponse(status, message, {"Retry-After": "1"} if status == 429 else None)


async def on_disconnect(*_: object) -> Response:
    """Answers a client that has left, with nginx's status for that. Only the metrics see it."""
    return Response(status_code=499)


async def on_internal_error(*_: object) -> Response:
    return ErrorResponse(500, "the service failed. Its log has the cause.")
