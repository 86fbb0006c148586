"""Parses a request's fields from its body, which is JSON or a form, and from its query string."""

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
    """Returns a request's fields, unvalidated. The body's override the query string's."""
    body = await _read(request, most_bytes)
    try:
        fields = _form_fields(_url_pairs(request.scope["query_string"]))
        fields |= _body_fields(body, request.headers.get("content-type", ""))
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


def _body_fields(body: bytes, content_type: str) -> dict[str, Any]:
    kind = content_type.partition(";")[0].strip().lower()
    if kind == "multipart/form-data":
        return _form_fields(_multipart_pairs(body, parse_options_header(content_type)[1].get(b"boundary")))
    # `curl -d` labels JSON as a form.
    if not body or not (kind.endswith("json") or body.lstrip().startswith(b"{")):
        return _form_fields(_url_pairs(body))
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


def _form_fields(pairs: Pairs) -> dict[str, Any]:
    """The fields of a form. A repeated `q` is a list, and fields that are not text are parsed as JSON."""
    fields = {name: _literal(value) if name in _NOT_TEXT else value for name, value in pairs}
    texts = [value for name, value in pairs if name == "q"]
    return fields | {"q": texts} if len(texts) > 1 else fields


def _literal(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        # Python's clients write booleans with a capital.
        return json.loads(text.lower() if text in ("True", "False") else text)
    return text
