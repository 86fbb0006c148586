"""Parses a request's fields from its body, which is JSON or a form, and from its query string."""

import asyncio
import json
import re
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from python_multipart.multipart import FormParser, parse_options_header
from starlette.requests import Request

from smtlib.errors import InputError
from smtlib.serve.refusals import UnreadBody
from smtlib.serve.schema import Upload

_SECONDS_FOR_BODY = 30
_LONGEST_NAME = 200
_NOT_TEXT = ("alternatives", "glossary", "split", "links", "explain")
_REMEDY = 'Send JSON such as {"q": "text"}, or a form, in UTF-8.'

Pairs = list[tuple[str, Any]]


async def read_fields(request: Request, most_bytes: int, takes_file: bool = False) -> dict[str, Any]:
    """Returns a request's fields, unvalidated. The body's override the query string's.

    With `takes_file`, a file in a form is an `Upload`.
    """
    body = await _read(request, most_bytes, "--max-file-bytes" if takes_file else "--max-bytes")
    try:
        fields = _form_fields(_url_pairs(request.scope["query_string"]))
        fields |= _body_fields(body, request.headers.get("content-type", ""), takes_file)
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


async def _read(request: Request, most_bytes: int, option: str) -> bytes:
    body, declared = bytearray(), request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > most_bytes:
        raise _too_large(most_bytes, option)
    try:
        async with asyncio.timeout(_SECONDS_FOR_BODY):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:
                    raise _too_large(most_bytes, option)
    except TimeoutError:
        raise UnreadBody(
            408, f"the body took over {_SECONDS_FOR_BODY} s to arrive.", "Send it again."
        ) from None
    return bytes(body)


def _too_large(most_bytes: int, option: str) -> UnreadBody:
    return UnreadBody(
        413, f"the request has more than {most_bytes:,} bytes.", f"Send it in parts, or raise `{option}`."
    )


def _body_fields(body: bytes, content_type: str, takes_file: bool) -> dict[str, Any]:
    kind = content_type.partition(";")[0].strip().lower()
    if kind == "multipart/form-data":
        boundary = parse_options_header(content_type)[1].get(b"boundary")
        return _form_fields(_multipart_pairs(body, boundary, takes_file))
    # `curl -d` labels JSON as a form.
    if not body or not (kind.endswith("json") or body.lstrip().startswith(b"{")):
        return _form_fields(_url_pairs(body))
    if not isinstance(fields := json.loads(body.decode("utf-8-sig")), dict):
        raise InputError("the request's JSON is not an object.", _REMEDY)
    return fields


def _url_pairs(encoded: bytes) -> Pairs:
    return parse_qsl(encoded.decode(), keep_blank_values=True, errors="strict")


def _multipart_pairs(body: bytes, boundary: bytes | None, takes_file: bool) -> Pairs:
    pairs: Pairs = []

    def on_field(field: Any) -> None:
        pairs.append((field.field_name.decode(), (field.value or b"").decode()))

    def on_file(file: Any) -> None:
        if not takes_file or file.field_name != b"file":
            raise InputError(
                "the form holds a file.",
                "Send text as an ordinary field, or a file as `file` to `/translate_file`.",
            )
        name = re.split(r"[/\\]", file.file_name.decode(errors="replace"))[-1]
        pairs.append(
            (
                "file",
                Upload("".join(filter(str.isprintable, name))[-_LONGEST_NAME:], file.file_object.getvalue()),
            )
        )

    in_memory = {"MAX_MEMORY_FILE_SIZE": len(body)}
    parser = FormParser("multipart/form-data", on_field, on_file, boundary=boundary, config=in_memory)
    parser.write(body)
    parser.finalize()
    return pairs


def _form_fields(pairs: Pairs) -> dict[str, Any]:
    """The fields of a form. A repeated `q` is a list, and fields that are not text are parsed as JSON."""
    fields = {name: _literal(value) if name in _NOT_TEXT else value for name, value in pairs}
    if sum(isinstance(value, Upload) for _, value in pairs) > 1:
        raise InputError("the form holds several files.", "Send each in a request of its own.")
    texts = [value for name, value in pairs if name == "q"]
    return fields | {"q": texts} if len(texts) > 1 else fields


def _literal(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        # Python's clients write booleans with a capital.
        return json.loads(text.lower() if text in ("True", "False") else text)
    return text
