"""Small random factored models in Moses' format, and their monotone translations by brute force."""

import math
import random
import re
from itertools import pairwise, product

INI = """\
[input-factors]
0
1
2
[mapping]
{mapping}
[decoding-graph-backoff]
0
{backoff}
[distortion-limit]
{limit}
[feature]
UnknownWordPenalty
WordPenalty
Distortion
PhraseDictionaryMemory name=T0 num-features=1 table-limit=0 input-factor=0 output-factor=0,2 path=T0
PhraseDictionaryMemory name=T1 num-features=1 table-limit=0 input-factor=1 output-factor=1 path=T1
PhraseDictionaryMemory name=T2 num-features=1 table-limit=0 input-factor=2 output-factor=2 path=T2
Generation name=G0 num-features=2 input-factor={generates[0]} output-factor={generates[1]} path=G0
LexicalReordering name=R num-features=6 type=msd-bidirectional-fe input-factor=2 output-factor=2 path=R
KENLM name=L0 factor=0 order=2 path=L0
KENLM name=L2 factor=2 order=2 path=L2
[weight]
UnknownWordPenalty0= 1
WordPenalty0= -2
Distortion0= 0.1
T0= 0.9
T1= 0.6
T2= 0.3
G0= 0.5 -0.2
R= 0.4 0.2 0.3 0.7 0.1 0.2
L0= 0.5
L2= 0.8
"""
WEIGHTS = {"T0": [0.9], "T1": [0.6], "T2": [0.3], "G0": [0.5, -0.2], "L0": 0.5, "L2": 0.8}
# Two paths, and what the generation step takes and gives.
CHAINS = {
    "tags, then the word": ("T0; T1 T2 G0", ("1,2", "0")),
    "words, then a filter": ("T0; T1 G0 T2", ("1", "0,2")),
    "one table in each": ("T0; T1 G0", ("1", "0,2")),
}
SOURCE, TARGET = ("abcd", "LMN", "PQ"), ("uvwx", "lmn", "pq")


class FactoredWorld:
    def __init__(self, seed, chain, backs_off):
        self.chance, self.backs_off = random.Random(seed), backs_off
        steps, self.generates = CHAINS[chain]
        self.paths = [path.split() for path in steps.split(";")]
        inputs, outputs = (tuple(map(int, side.split(","))) for side in self.generates)
        self.factors = {"T0": ((0,), (0, 2)), "T1": ((1,), (1,)), "T2": ((2,), (2,)), "G0": (inputs, outputs)}
        self.factors["R"] = self.factors["T2"]
        self.tables = {
            "T0": self._table("T0", SOURCE, 5, 2, 1),
            "T1": self._table("T1", SOURCE, 16, 2, 1),
            "T2": self._table("T2", SOURCE, 25, 2, 1),
            "R": self._table("R", SOURCE, 25, 2, 6),
            "G0": self._table("G0", TARGET, 9, 1, 2),
        }
        self.bigrams = {
            factor: {pair: -self._number() for pair in product(["<s>", *values], [*values, "</s>"])}
            for factor, values in ((0, TARGET[0]), (2, TARGET[2]))
        }

    def _number(self):
        return self.chance.randrange(5, 100) / 100

    def _phrase(self, alphabets, factors, length):
        return tuple(tuple(self.chance.choice(alphabets[n]) for n in factors) for _ in range(length))

    def _table(self, name, alphabets, size, longest, scores):
        sides = list(zip((alphabets, TARGET), self.factors[name], strict=True))
        return {
            tuple(self._phrase(*side, self.chance.randint(1, longest)) for side in sides): [
                self._number() for _ in range(scores)
            ]
            for _ in range(size)
        }

    def sentence(self, length):
        return self._phrase(SOURCE, (0, 1, 2), length)

    def write(self, folder, limit=0):
        """Returns the ini."""
        for name, table in self.tables.items():
            rows = ([*map(spelled, pair), " ".join(map(str, scores))] for pair, scores in table.items())
            (folder / name).write_text(
                "".join((" " if name == "G0" else " ||| ").join(row) + "\n" for row in rows)
            )
        for factor, bigrams in self.bigrams.items():
            words = ["<unk>", "<s>", "</s>", *TARGET[factor]]
            lines = ["\\data\\", f"ngram 1={len(words)}", f"ngram 2={len(bigrams)}", "", "\\1-grams:"]
            lines += [*(f"-2\t{word}\t0" for word in words), "", "\\2-grams:"]
            lines += [*(f"{score}\t{a} {b}" for (a, b), score in bigrams.items()), "", "\\end\\", ""]
            (folder / f"L{factor}").write_text("\n".join(lines))
        mapping = "\n".join(f"{n} {step[0]} {step[1]}" for n, path in enumerate(self.paths) for step in path)
        ini = INI.format(mapping=mapping, backoff=int(self.backs_off), limit=limit, generates=self.generates)
        if "T 2" not in mapping:  # An idle table takes its place, since kernels are compiled for each count.
            ini = re.sub(r".*name=T2.*\n(?=.*\n(.*)name=R(.*))", r"\1name=T2\2\n", ini)
            ini = ini.replace("T2= 0.3", "T2= 0 0 0 0 0 0")
        (folder / "moses.ini").write_text(ini)
        return folder / "moses.ini"

    def _rows(self, name, words):
        """The outputs, as a dictionary for each word, and the scores."""
        inputs, outputs = self.factors[name]
        wanted = tuple(tuple(word[n] for n in inputs) for word in words)
        return [
            ([dict(zip(outputs, word, strict=True)) for word in target], scores)
            for (source, target), scores in self.tables[name].items()
            if source == wanted
        ]

    def _extensions(self, name, source, words):
        if name[0] == "T":
            return self._rows(name, source)
        choices = product(*(self._rows(name, [word]) for word in words))
        return [
            ([word for (word,), _ in rows], [math.prod(scores[n] for _, scores in rows) for n in (0, 1)])
            for rows in choices
        ]

    def _expanded(self, path, source):
        options = [(None, 0)]
        for name in path:
            options = [
                (
                    [old | new for old, new in zip(words or added, added, strict=True)],
                    score + sum(w * math.log(p) for w, p in zip(WEIGHTS[name], scores, strict=True)),
                )
                for words, score in options
                for added, scores in self._extensions(name, source, words)
                if words is None
                or (
                    len(words) == len(added)
                    and all(a | b == b | a for a, b in zip(words, added, strict=True))
                )
            ]
        return options

    def options(self, source):
        """Words, a score, and the scores for being monotone with the previous and the next phrase."""
        options = self._expanded(self.paths[0], source)
        if not self.backs_off or (len(source) == 1 and not options):
            options += self._expanded(self.paths[1], source)
        if len(source) == 1 and not options:
            yield [dict(enumerate(source[0]))], -100, 0, 0
        for words, score in options:
            tags = [{2: word[2]} for word in words]
            turns = next((scores for target, scores in self._rows("R", source) if target == tags), [1] * 6)
            yield words, score, 0.4 * math.log(turns[0]), 0.7 * math.log(turns[3])

    def derivations(self, source):
        if not source:
            yield []
        for end in range(1, len(source) + 1):
            for option in self.options(source[:end]):
                yield from ([option, *rest] for rest in self.derivations(source[end:]))

    def best_scores(self, source):
        best = {}
        for options in self.derivations(source):
            words = [word for option in options for word in option[0]]
            score = 2 * len(words) + sum(sum(option[1:]) for option in options) - options[-1][3]
            for factor, bigrams in self.bigrams.items():
                pairs = pairwise(["<s>", *(word[factor] for word in words), "</s>"])
                score += WEIGHTS[f"L{factor}"] * math.log(10) * sum(bigrams.get(pair, -2) for pair in pairs)
            text = " ".join(word[0] for word in words)
            best[text] = max(best.get(text, -math.inf), score)
        return best


def spelled(phrase):
    return " ".join(map("|".join, phrase))


# What Moses printed for the world of seed 7, with `-output-hypo-score -s 5000 -b 0`.
MOSES_SCORES = {
    ("tags, then the word", False): [-2.15281, -1.93412, -2.16665, -0.595458],
    ("words, then a filter", False): [-2.02056, -2.05376, -2.27112, -0.145274],
    ("one table in each", True): [-1.16048, -0.0182328, -2.22283, -0.0547802],
}
