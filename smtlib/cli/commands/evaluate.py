"""`smt evaluate`: scores translations against references, or word links against gold links."""

import argparse
import json
import logging
import unicodedata
from collections.abc import Sequence
from typing import Any

from smtlib.cli.arguments import MANY_FILES, OneFile, add_command, optional
from smtlib.errors import InputError
from smtlib.storage.locate import locate

log = logging.getLogger(__name__)

_SIGNIFICANCE_LEVEL = 0.05


def register(commands: Any) -> None:
    parser = add_command(commands, "evaluate", "Score translations against references.", run)
    parser.add_argument(
        "--hypothesis",
        action=OneFile,
        required=True,
        metavar="FILE",
        help="the translations; - for standard input",
    )
    parser.add_argument("--reference", **MANY_FILES, required=True, help="one or more reference translations")
    parser.add_argument(
        "--metrics",
        default="bleu,chrf",
        metavar="LIST",
        help="any of bleu,chrf,ter,wer,per,nist,meteor; or aer, for word links; default: %(default)s",
    )
    parser.add_argument(
        "--target-lang",
        default="",
        metavar="CODE",
        help="chooses METEOR's stemmer, and how a language without spaces is split",
    )
    parser.add_argument("--confidence", action="store_true", help="add 95%% bootstrap confidence intervals")
    parser.add_argument(
        "--baseline", **MANY_FILES, default=[], help="other systems' translations, each for a paired test"
    )
    parser.add_argument("--sentences", action="store_true", help="score each line instead of the whole file")
    parser.add_argument("--json", action="store_true", help='print as {"bleu": 40.59, ...}')


def run(options: argparse.Namespace) -> None:
    metrics = [name.strip() for name in options.metrics.lower().split(",")]
    if (options.confidence or options.baseline) and (options.sentences or "aer" in metrics):
        raise InputError(
            "`--confidence` and `--baseline` are for the scores of whole files of translations.",
            f"Leave them out, or leave out `{'--sentences' if options.sentences else 'aer'}`.",
        )
    if "aer" in metrics:
        _score_links(options, metrics)
    elif options.sentences:
        _score_sentences(options, metrics)
    else:
        _score_translations(options, metrics)


def _score_links(options: argparse.Namespace, metrics: list[str]) -> None:
    from smtlib.metrics.alignment import alignment_scores, read_beside_gold

    if len(metrics) > 1 or len(options.reference) > 1:
        raise InputError(
            "`aer` scores word links against one file of gold links.", "Give `--metrics aer` alone."
        )
    if options.sentences:
        raise InputError("`aer` scores a whole file of word links.", "Leave out `--sentences`.")
    scores = alignment_scores(read_beside_gold(optional(options.hypothesis), locate(options.reference[0])))
    if options.json:
        print(json.dumps({name: round(value, 2) for name, value in scores.items()}))
    else:
        print("Precision = {precision:.2f}\nRecall = {recall:.2f}\nAER = {aer:.2f}".format(**scores))


def _score_sentences(options: argparse.Namespace, metrics: list[str]) -> None:
    from smtlib.metrics.scores import LABELS, SENTENCE_METRICS, line_statistics

    systems, references = _read_texts(options, metrics)
    columns = {}
    for name in dict.fromkeys(metrics):
        metric = SENTENCE_METRICS[name](references, options.target_lang)
        log.info("%s  %s", LABELS[name], metric.signature)
        columns[name] = metric.value(line_statistics(metric, systems)[0]).tolist()
    for values in zip(*columns.values(), strict=True):
        if options.json:
            print(json.dumps({name: round(value, 2) for name, value in zip(columns, values, strict=True)}))
        else:
            print("\t".join(f"{value:.2f}" for value in values))


def _score_translations(options: argparse.Namespace, metrics: list[str]) -> None:
    from smtlib.metrics.scores import LABELS, METRICS, line_statistics
    from smtlib.metrics.significance import RESAMPLES, SEED, TRIALS, confidence_interval, paired_p_value

    systems, references = _read_texts(options, metrics)
    resampling = f"|bs:{RESAMPLES}" * options.confidence + f"|ar:{TRIALS}" * bool(options.baseline)
    resampling += f"|seed:{SEED}" if resampling else ""
    reports: list[dict[str, Any]] = [{}, *({"file": file} for file in options.baseline)]
    lines = []
    for name in dict.fromkeys(metrics):
        metric = METRICS[name](references, options.target_lang)
        statistics = line_statistics(metric, systems)
        values = metric.value(statistics.sum(axis=1)).tolist()
        for report, rows, value in zip(reports, statistics, values, strict=True):
            report[name], score = round(value, 2), f"{value:.2f}"
            if options.confidence:
                low, high = confidence_interval(metric, rows)
                report |= {f"{name}_low": round(low, 2), f"{name}_high": round(high, 2)}
                score += f" [{low:.2f}, {high:.2f}]"
            if "file" in report:
                p = report[f"{name}_p"] = round(paired_p_value(metric, statistics[0], rows), 4)
                verdict = _verdict(values[0] - value, p, metric.higher_is_better)
                lines.append(f"  {report['file']} = {score}  p = {p:.4f}  {verdict}")
            else:
                lines.append(f"{LABELS[name]} = {score}  {metric.signature}{resampling}")
    ours, *baselines = reports
    print(
        json.dumps(ours | ({"baselines": baselines} if baselines else {}))
        if options.json
        else "\n".join(lines)
    )


def _verdict(difference: float, p: float, higher_is_better: bool) -> str:
    if p >= _SIGNIFICANCE_LEVEL:
        return "no significant difference"
    return f"the hypothesis is {'better' if (difference > 0) == higher_is_better else 'worse'}"


def _read_texts(
    options: argparse.Namespace, metrics: list[str]
) -> tuple[list[Sequence[str]], list[Sequence[str]]]:
    """Read each system's lines, the hypothesis first, and each reference's. Warns of what may skew scores."""
    from smtlib.corpus.parallel import read_side_by_side
    from smtlib.factors.checks import seems_factored
    from smtlib.metrics.scores import require_known
    from smtlib.metrics.words import needs_language

    require_known(metrics)
    others = [*options.baseline, *options.reference]
    rows = list(read_side_by_side([optional(options.hypothesis), *map(locate, others)]))
    if not rows:
        raise InputError(
            f"{options.hypothesis} has no lines to score.", "Give a file with one translation on each line."
        )
    texts: list[Sequence[str]] = list(zip(*rows, strict=True))
    composed = [all(unicodedata.is_normalized("NFC", line) for line in lines) for lines in texts]
    for file, lines, is_composed in zip((options.hypothesis, *others), texts, composed, strict=True):
        if not is_composed and any(composed):
            log.warning("%s is not in Unicode's form NFC, so some words that look equal may not match", file)
        if seems_factored(lines):
            log.warning("%s seems to have factors, which are scored as part of its words", file)
    systems, references = texts[: -len(options.reference)], texts[-len(options.reference) :]
    if set(metrics) != {"chrf"} and needs_language(references[0], options.target_lang):
        log.warning(
            "%s seems to have no spaces between words: give `--target-lang`, such as zh, ja or th",
            options.reference[0],
        )
    if "meteor" in metrics and not options.target_lang:
        log.warning("METEOR matches no stems without `--target-lang`")
    return systems, references
