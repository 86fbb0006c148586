"""From a request's bytes to its fields. They come as JSON or a form, and in the query string."""

import asyncio
import json
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from python_multipart.multipart import FormParser, parse_options_header
from starlette.requests import Request

from smtlib.errors import InputError
from smtlib.serve.refusals import UnreadBody

_SECONDS_FOR_BODY = 30
_NOT_TEXT = ("alternatives", "glossary", "split", "links", "explain")
_REMEDY = 'Send JSON such as {"q": "text"}, or a form, in UTF-8.'

Pairs = list[tuple[str, str]]


async def read_fields(request: Request, most_bytes: int) -> dict[str, Any]:
    body = await _read(request, most_bytes)
    try:
        fields = _of_form(_url_pairs(request.scope["query_string"]))
        fields |= _of_body(body, request.headers.get("content-type", ""))
    except UnicodeDecodeError:
        raise InputError("the request is not in UTF-8.", _REMEDY) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the request cannot be read ({error}).", _REMEDY) from None
    if isinstance(fields.get("alternatives"), str):  # LibreTranslate takes "3" in JSON too.
        fields["alternatives"] = _literal(fields["alternatives"])
    # Clients send null or nothing for what they have no value for.
    return {
        name: value for name, value in fields.items() if value is not None and (value != "" or name == "q")
    }


async def _read(request: Request, most_bytes: int) -> bytes:
    body, declared = bytearray(), request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > most_bytes:
        raise _too_large(most_bytes)
    try:
        async with asyncio.timeout(_SECONDS_FOR_BODY):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:
                    raise _too_large(most_bytes)
    except TimeoutError:
        raise UnreadBody(
            408, f"the body took over {_SECONDS_FOR_BODY} s to arrive.", "Send it again."
        ) from None
    return bytes(body)


def _too_large(most_bytes: int) -> UnreadBody:
    return UnreadBody(
        413, f"the request has more than {most_bytes:,} bytes.", "Send it in parts, or raise `--max-bytes`."
    )


def _of_body(body: bytes, content_type: str) -> dict[str, Any]:
    kind = content_type.partition(";")[0].strip().lower()
    if kind == "multipart/form-data":
        return _of_form(_multipart_pairs(body, parse_options_header(content_type)[1].get(b"boundary")))
    if not body or not (
        kind.endswith("json") or body.lstrip().startswith(b"{")
    ):  # `curl -d` calls JSON a form.
        return _of_form(_url_pairs(body))
    if not isinstance(fields := json.loads(body.decode("utf-8-sig")), dict):
        raise InputError("the request's JSON is not an object.", _REMEDY)
    return fields


def _url_pairs(encoded: bytes) -> Pairs:
    return parse_qsl(encoded.decode(), keep_blank_values=True, errors="strict")


def _multipart_pairs(body: bytes, boundary: bytes | None) -> Pairs:
    pairs: Pairs = []

    def on_field(field: Any) -> None:
        pairs.append((field.field_name.decode(), (field.value or b"").decode()))

    def on_file(_: object) -> None:
        raise InputError("the form holds a file.", "Send its text as an ordinary field.")

    parser = FormParser("multipart/form-data", on_field, on_file, boundary=boundary)
    parser.write(body)
    parser.finalize()
    return pairs


def _of_form(pairs: Pairs) -> dict[str, Any]:
    """A repeated `q` is a list, and what is not text is written as in JSON."""
    fields = {name: _literal(value) if name in _NOT_TEXT else value for name, value in pairs}
    texts = [value for name, value in pairs if name == "q"]
    return fields | {"q": texts} if len(texts) > 1 else fields


def _literal(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(
            text.lower() if text in ("True", "False") else text
        )  # As Python's clients write them.
    return text
