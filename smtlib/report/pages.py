"""Renders a template as one self-contained HTML page, and reads back the JSON data embedded in one."""

import re
from functools import cache
from typing import Any, TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic import BaseModel

from smtlib.metrics.scores import LABELS
from smtlib.report.formatting import duration, interval
from smtlib.storage.location import Location

Data = TypeVar("Data", bound=BaseModel)

_DATA = re.compile(rb'<script type="application/json" id="data">(.*?)</script>', re.DOTALL)


def render(template: str, data: BaseModel, **values: Any) -> bytes:
    page = _environment().get_template(template)
    return page.render(data=data, json=data.model_dump(mode="json"), **values).encode()


def read_embedded_data(page: Location, kind: type[Data]) -> Data | None:
    """The data that `render` embedded in a page; None if the page is missing, damaged or not ours.

    That is no error, since users may delete a report.
    """
    try:
        found = _DATA.search(page.read())
        return kind.model_validate_json(found[1]) if found else None
    except (OSError, ValueError):
        return None


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("smtlib.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"labels": LABELS}
    environment.filters |= {
        "number": "{:,}".format,
        "score": "{:.2f}".format,
        "percent": "{:.1%}".format,
        "duration": duration,
        "interval": interval,
    }
    return environment
