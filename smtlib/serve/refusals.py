"""Requests that are turned down, and the answer to them: LibreTranslate's `{"error": …}`."""

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from smtlib.errors import InputError

_LINGER_SECONDS = 5


class Refusal(InputError):
    """Any other InputError gets 400."""

    def __init__(self, status: int, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.status = status


class UnreadBody(Refusal):
    """The client may still be sending."""


class ErrorResponse(Response):
    def __init__(self, status: int, message: str, headers: Mapping[str, str] | None = None) -> None:
        # A message may quote a lone surrogate, which only an escape can carry.
        super().__init__(
            json.dumps({"error": message}, ensure_ascii=True), status, headers, "application/json"
        )


class _Lingering(ErrorResponse):
    """Closing on unread data resets the connection, so a client that is still sending sees no answer."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_SECONDS):
                while (await receive()).get("more_body"):
                    pass
        await send({"type": "http.response.body"})


async def refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        message = f"{error.detail}: {request.method} {request.scope['path']}. /docs lists the routes."
        return ErrorResponse(error.status_code, message, error.headers)
    status, message = error.status if isinstance(error, Refusal) else 400, " ".join(error.args)
    if isinstance(error, UnreadBody):
        return _Lingering(status, message, {"Connection": "close"})
    return ErrorResponse(status, message, {"Retry-After": "1"} if status == 429 else None)


async def give_up(*_: object) -> Response:
    """Only the metrics see this. The status is nginx's for a client that has left."""
    return Response(status_code=499)


async def fail(*_: object) -> Response:
    return ErrorResponse(500, "the service failed. Its log has the cause.")
