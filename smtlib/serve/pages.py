"""Renders the service's two HTML pages: the translator, and the reference of the API.

Each page is a single response, and its Content-Security-Policy lets the browser load nothing else.
"""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from starlette.responses import HTMLResponse

from smtlib.serve.schema import Language

_LOADER = PackageLoader("smtlib.serve")
_TEMPLATES = Environment(
    loader=_LOADER, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)


def translator(languages: Sequence[Language], needs_key: bool) -> HTMLResponse:
    """The page at `/`, on which a user types text to translate."""
    names = {each.code: each.name for each in languages}
    pairs = [(each.code, target) for each in languages for target in each.targets]
    return _page("translator.html", names=names, pairs=pairs, needs_key=needs_key)


def reference(openapi: Mapping[str, Any]) -> HTMLResponse:
    """The page at `/docs`, made from the OpenAPI document."""
    return _page("reference.html", api=openapi, type_of=_type_of, prose=_prose)


def _page(template: str, **values: Any) -> HTMLResponse:
    style, script = (_LOADER.get_source(_TEMPLATES, name)[0] for name in ("style.css", "translator.js"))
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
    text = _TEMPLATES.get_template(template).render(values, style=Markup(style), script=Markup(script))
    return HTMLResponse(text, headers={"Content-Security-Policy": policy})


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _type_of(schema: Mapping[str, Any]) -> str:
    if "$ref" in schema:
        return schema["$ref"].rpartition("/")[2]
    if "anyOf" in schema:
        return " | ".join(_type_of(each) for each in schema["anyOf"] if each.get("type") != "null")
    if schema.get("type") == "array":
        return f"[{', '.join(map(_type_of, schema.get('prefixItems') or [schema['items']]))}]"
    return schema.get("type", "")


def _prose(text: str) -> Markup:
    return Markup(re.sub(r"`(.*?)`", r"<code>\1</code>", str(escape(text))))
