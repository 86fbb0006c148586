"""`smt evaluate`."""

import argparse
import json
import logging
from typing import Any

from smtlib.cli.arguments import MANY_FILES, OneFile, add_command, optional
from smtlib.corpus.parallel import read_side_by_side
from smtlib.errors import InputError
from smtlib.storage.location import locate

log = logging.getLogger(__name__)


def register(commands: Any) -> None:
    parser = add_command(
        commands, "evaluate", "Score translations against references, as sacreBLEU does.", run
    )
    parser.add_argument(
        "--hypothesis",
        action=OneFile,
        required=True,
        metavar="FILE",
        help="the translations; - for standard input",
    )
    parser.add_argument("--reference", **MANY_FILES, required=True, help="one or more reference translations")
    parser.add_argument(
        "--metrics", default="bleu,chrf", metavar="LIST", help="default: %(default)s; or aer, for word links"
    )
    parser.add_argument("--json", action="store_true", help='print as {"bleu": 40.59, ...}')


def run(options: argparse.Namespace) -> None:
    metrics = [name.strip() for name in options.metrics.lower().split(",")]
    if "aer" in metrics:
        _score_links(options, metrics)
    else:
        _score_translations(options, metrics)


def _score_links(options: argparse.Namespace, metrics: list[str]) -> None:
    from smtlib.metrics.alignment import alignment_scores, read_beside_gold

    if len(metrics) > 1 or len(options.reference) > 1:
        raise InputError(
            "`aer` scores word links against one file of gold links.", "Give `--metrics aer` alone."
        )
    scores = alignment_scores(read_beside_gold(optional(options.hypothesis), locate(options.reference[0])))
    if options.json:
        print(json.dumps({name: round(value, 2) for name, value in scores.items()}))
    else:
        print("Precision = {precision:.2f}\nRecall = {recall:.2f}\nAER = {aer:.2f}".format(**scores))


def _score_translations(options: argparse.Namespace, metrics: list[str]) -> None:
    from smtlib.factors.tokens import seems_factored
    from smtlib.metrics.scores import LABELS, evaluate

    rows = list(read_side_by_side([optional(options.hypothesis), *map(locate, options.reference)]))
    if not rows:
        raise InputError(
            f"{options.hypothesis} has no lines to score.", "Give a file with one translation on each line."
        )
    hypotheses, *references = zip(*rows, strict=True)
    for file, lines in zip((options.hypothesis, *options.reference), (hypotheses, *references), strict=True):
        if seems_factored(lines):
            log.warning("%s seems to have factors, which are scored as part of its words", file)
    scores = evaluate(hypotheses, references, metrics)
    if options.json:
        print(json.dumps({name: round(score.value, 2) for name, score in scores.items()}))
    else:
        for name, score in scores.items():
            print(f"{LABELS[name]} = {score.value:.2f}  {score.signature}")
