"""Parses word lattices (in Moses' PLF) and confusion networks into lists of arcs.

PLF is written like a Python tuple, but it is parsed here token by token and never evaluated.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

from smtlib.errors import LineError
from smtlib.text.arcs import Arc, trimmed

NOTHING = "*EPS*"
_NOTHINGS = {NOTHING, "*DELETE*", "<eps>", ""}
_LOG_FLOOR = -100.0
_ROUNDING = 0.001  # A recogniser may put the logarithm of 1 a little above 0.
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ARC = re.compile(
    r"""\(\s*u?(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\s*,\s*"""
    rf"({_NUMBER})\s*,\s*(\d{{1,9}})\s*,?\s*\)\s*(?:,\s*|(?=\)))",
    re.ASCII,
)
_OPEN, _CLOSE = re.compile(r"\s*\(\s*"), re.compile(r"\)\s*,?\s*")
_PLF_REMEDY = (
    "Write a lattice as in `((('a',-0.1,1),('b',-2.3,2),),(('c',0,1),),)`: word, one score, nodes ahead."
)
_CONFUSION_REMEDY = "Write a position a line, as in `a 0.9 b 0.1`, and a blank line after each network."


def parse_plf(line: str) -> list[Arc]:
    """Parses one line of PLF.

    Scores are natural logarithms, unless none is negative and one is positive.
    """
    if not line.strip():
        return []
    nodes: list[list[Arc]] = []
    at = _expect(_OPEN, line, 0, "`(`")
    while opened := _OPEN.match(line, at):
        arcs, at = [], opened.end()
        while found := _ARC.match(line, at):
            word, at = re.sub(r"\\(['\"\\])", r"\1", found[1] or found[2] or ""), found.end()
            arcs.append(_arc(len(nodes), len(nodes) + int(found[4]), word, float(found[3])))
        nodes.append(arcs)
        at = _expect(_CLOSE, line, at, "an arc or `)`")
    if (at := _expect(_CLOSE, line, at, "a node or `)`")) < len(line):
        raise LineError(f"the lattice ends at character {at:,}, but the line goes on.", _PLF_REMEDY)
    arcs = [arc for node in nodes for arc in node]
    for arc in arcs:
        if not arc.start < arc.end <= len(nodes) or not math.isfinite(arc.log_probability):
            fault = "leads nowhere" if math.isfinite(arc.log_probability) else "has an infinite score"
            raise LineError(
                f"the arc `{arc.word}` from node {arc.start} of {len(nodes)} {fault}.", _PLF_REMEDY
            )
    scores = [arc.log_probability for arc in arcs]
    if scores and min(scores) >= 0 and max(scores) > _ROUNDING:
        if max(scores) > 1 + _ROUNDING:
            raise LineError(
                f"the score {max(scores):g} is neither a probability nor the logarithm of one.",
                "If the scores are costs, negate them.",
            )
        arcs = [arc._replace(log_probability=_log(arc.log_probability)) for arc in arcs]
    if not (whole := trimmed(arcs, len(nodes))) and arcs:
        raise LineError("no path leads through the lattice.", _PLF_REMEDY)
    return whole


def format_plf(arcs: Iterable[Arc]) -> str:
    """Writes a lattice as one line of PLF."""
    nodes: dict[int, list[str]] = defaultdict(list)
    for arc in arcs:
        word = (arc.word or NOTHING).replace("\\", "\\\\").replace("'", "\\'")
        nodes[arc.start].append(f"('{word}',{arc.log_probability:.9g},{arc.end - arc.start}),")
    return f"({''.join('(' + ''.join(nodes[node]) + '),' for node in range(len(nodes)))})"


def parse_confusion(text: str) -> list[Arc]:
    """Parses a confusion network in Moses' form: a line for each position, as `a 0.9 b 0.1`."""
    arcs = []
    for position, line in enumerate(text.strip().split("\n") if text.strip() else []):
        fields = [field.decode() for field in line.encode().split()]
        if len(fields) % 2 or not fields:
            raise LineError("words and probabilities do not pair up.", _CONFUSION_REMEDY, position)
        for word, number in zip(fields[::2], fields[1::2], strict=True):
            if not re.fullmatch(_NUMBER, number) or not 0 <= float(number) <= 1 + _ROUNDING:
                raise LineError(
                    f"`{number}` after `{word}` is not a probability.", _CONFUSION_REMEDY, position
                )
            arcs.append(_arc(position, position + 1, word, _log(float(number))))
    return arcs


def _arc(start: int, end: int, word: str, score: float) -> Arc:
    return Arc(start, end, "" if word in _NOTHINGS else word, log_probability=score)


def _log(probability: float) -> float:
    return max(math.log(probability), _LOG_FLOOR) if probability else _LOG_FLOOR


def _expect(pattern: re.Pattern[str], line: str, at: int, what: str) -> int:
    if match := pattern.match(line, at):
        return match.end()
    found = f"`{line[at : at + 30]}`" if at < len(line) else "the end of the line"
    raise LineError(
        f"expected {what} at character {at + 1:,} of the lattice, and found {found}.", _PLF_REMEDY
    )


PARSERS = {"plf": parse_plf, "confusion": parse_confusion}
INPUT_FORMATS = ("text", *PARSERS)
