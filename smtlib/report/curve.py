"""The result of `smt curve`: scores against the amount of training text, as a table and as an HTML page."""

import math
from itertools import pairwise

from pydantic import BaseModel

from smtlib.report.charts import Point, line_chart
from smtlib.report.formatting import interval
from smtlib.report.pages import render
from smtlib.terminal import table


class Share(BaseModel):
    """The test scores of the model that was trained on one share of the corpus."""

    one_in: int  # 4 for a quarter.
    pairs: int
    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    unknown_share: float

    @property
    def name(self) -> str:
        return "all" if self.one_in == 1 else f"1/{self.one_in}"


class Curve(BaseModel):
    """A learning curve. Each share of the corpus is twice the one before."""

    source_lang: str
    target_lang: str
    dev_sentences: int
    test_sentences: int
    held_out: list[str]  # The sets that were taken from the corpus.
    shares: list[Share]  # From the smallest.

    def gains(self) -> list[float]:
        """The BLEU points that each doubling of the text adds."""
        return [more.scores["bleu"] - less.scores["bleu"] for less, more in pairwise(self.shares)]

    def rows(self) -> list[list[str]]:
        gains = ["", *(f"{gain:+.2f}" for gain in self.gains())]
        return [
            ["share", "pairs", "BLEU", "gain", "95% interval", "chrF", "unknown"],
            *(
                [
                    share.name,
                    f"{share.pairs:,}",
                    f"{share.scores['bleu']:.2f}",
                    gain,
                    interval(share.intervals["bleu"]),
                    f"{share.scores['chrf']:.2f}",
                    f"{share.unknown_share:.1%}",
                ]
                for share, gain in zip(self.shares, gains, strict=True)
            ),
        ]

    def lines(self) -> list[str]:
        return table(self.rows(), range(1, 7))

    def page(self) -> bytes:
        def points(metric: str) -> list[Point]:
            return [
                Point(-math.log2(each.one_in), each.scores[metric], f"{each.pairs:,}", each.intervals[metric])
                for each in self.shares
            ]

        unknown = [
            point._replace(y=100 * share.unknown_share, interval=None)
            for point, share in zip(points("bleu"), self.shares, strict=True)
        ]
        series = {"BLEU": points("bleu"), "chrF": points("chrf"), "Unknown words, in percent": unknown}
        charts = [line_chart(name, "training pairs", {name: line}) for name, line in series.items()]
        return render("curve.html", self, charts=charts)
