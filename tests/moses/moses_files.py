"""A tiny Moses model, written out by hand."""

import gzip

PHRASES = """\
das ||| the ||| 0.6 0.5 0.7 0.4 ||| 0-0 ||| 30 20 14 ||| |||
das ||| that ||| 0.3 0.2 0.2 0.3 ||| 0-0 ||| 9 20 4 ||| |||
das ||| it ||| 0 0.1 0.1 0.1 ||| 0-0 ||| 9 20 2 ||| |||
das haus ||| the house ||| 0.9 0.3 0.8 0.2 ||| 0-0 1-1 ||| 4 5 4 ||| |||
haus ||| house ||| 0.8 0.7 0.6 0.7 ||| 0-0 ||| 8 10 6 ||| |||
haus ||| home ||| 0.9 0.8 0.4 0.6 ||| 0-0 ||| 5 10 4 ||| |||
ist ||| is ||| 0.9 0.8 0.9 0.8 ||| 0-0 ||| 10 10 9 ||| |||
ist ||| &apos;s ||| 0.5 0.4 0.1 0.1 ||| 0-0 ||| 2 10 1 ||| |||
klein ||| small ||| 0.7 0.6 0.5 0.5 ||| 0-0 ||| 7 10 5 ||| |||
klein ||| tiny ||| 1 0.9 0.5 0.5 ||| 0-0 ||| 5 10 5 ||| |||
klein ist ||| is small ||| 0.2 0.3 0.9 0.1 ||| 1-0 0-1 ||| 5 1 1 ||| |||
"""
ORIENTATIONS = """\
das ||| the ||| 0.7 0.1 0.2 0.6 0.1 0.3
das haus ||| the house ||| 0.8 0.1 0.1 0.5 0.2 0.3
haus ||| house ||| 0.6 0.2 0.2 0.4 0 0.6
ist ||| is ||| 0.3 0.1 0.6 0.3 0.6 0.1
klein ||| small ||| 0.2 0.7 0.1 0.5 0.25 0.25
klein ist ||| is small ||| 0.5 0.2 0.3 0.7 0.2 0.1
"""
ARPA = """\
\\data\\
ngram 1=9
ngram 2=6

\\1-grams:
-2.5\t<unk>
-99\t<s>\t-0.4
-1.1\t</s>
-0.7\tthe\t-0.5
-1.2\tthat\t-0.2
-1.0\thouse\t-0.3
-1.3\thome\t-0.1
-0.8\tis\t-0.6
-1.2\tsmall\t-0.3

\\2-grams:
-0.2\t<s> the
-0.3\tthe house
-0.2\thouse is
-0.4\tis small
-0.1\tsmall </s>
-0.5\tthat is

\\end\\
"""
INI = """\
# A comment.
[input-factors]
0

[mapping]
0 T 0

[distortion-limit]
6

[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory name=TM num-features=4 path=phrases.gz input-factor=0 output-factor=0
LexicalReordering num-features=6 type=wbe-msd-bidirectional-fe-allff input-factor=0 output-factor=0 path=turns
Distortion
KENLM name=LM0 factor=0 path=lm.arpa order=2

[weight]
UnknownWordPenalty0= 1
WordPenalty0= -0.7
PhrasePenalty0= 0.2
TM= 0.1 0.2 0.3 0.15
LexicalReordering0= 0.1 0.2 0.3 0.25 0.15 0.05
Distortion0= 0.12
LM0= 0.5
"""
OLD_INI = """\
[input-factors]
0
[mapping]
0 T 0
[ttable-file]
0 0 0 5 five
[ttable-limit]
20
0
[lmodel-file]
8 0 2 lm.arpa
[distortion-file]
0-0 msd-bidirectional-fe 6 turns
[weight-d]
0.12
0.1
0.2
0.3
0.25
0.15
0.05
[weight-l]
0.5
[weight-t]
0.1
0.2
0.3
0.15
0.2
[weight-w]
-0.7
[distortion-limit]
6
"""
SENTENCES = ["das haus ist klein", "klein das haus ist", "das ist home", "haus xyz das", "ist klein"]


def write_moses(folder, ini=INI, **files):
    """Returns the ini. `files` replace the usual ones."""
    rows = [line.split(" ||| ") for line in PHRASES.splitlines()]
    five = "".join(f"{source} ||| {target} ||| {scores} 2.718\n" for source, target, scores, *_ in rows)
    texts = {
        "moses.ini": ini,
        "lm.arpa": ARPA,
        "turns": ORIENTATIONS,
        "five": five,
        "phrases": PHRASES,
    } | files
    (folder / "phrases.gz").write_bytes(gzip.compress(texts.pop("phrases").encode()))
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder / "moses.ini"


VARIANTS = {
    "today's form": INI,
    "older form": OLD_INI,
    "table limit": INI.replace("name=TM", "name=TM table-limit=1").replace("TM= 0.1", "TM= 9"),
    "monotone": INI.replace("limit]\n6", "limit]\n0"),
    "floor": INI.replace("TM= 0.1", "TM= -0.1").replace("Penalty0= 1", "Penalty0= 0.03"),
    "two of each": INI.replace("0 T 0", "0 T 0\n1 T 1").replace(
        "\nDistortion\n",
        "\nDistortion\nKENLM name=LM1 factor=0 path=lm.arpa order=2\n"
        "PhraseDictionaryMemory name=TM2 num-features=5 path=five input-factor=0 output-factor=0\n",
    )
    + "LM1= 0.25\nTM2= 0.9 0 0.1 0 0.05\n",
}
# What Moses printed for SENTENCES with `-output-hypo-score -s 5000 -b 0`.
MOSES_OUTPUT = {
    "today's form": "0.110831 the house is small | -1.5016 the house is small | -103.735 the is home | "
    "-104.955 the house xyz | -1.30953 is small",
    "older form": "0.110768 the house is small | -1.50166 the house is small | -103.935 the is home | "
    "-105.155 the house xyz | -1.30957 is small",
    "table limit": "-5.74667 the house is tiny | -6.48184 tiny the house is | -109.219 the is home | "
    "-111.259 home xyz the | -6.22931 is tiny",
    "monotone": "0.110831 the house is small | -3.90612 small the house is | -103.735 the is home | "
    "-105.775 home xyz the | -1.30953 is small",
    "floor": "5.21153 it house is small | 4.26756 it house is small | -0.146033 it is home | "
    "-1.2775 home xyz it | -1.21712 is small",
    "two of each": "0.0869011 the house is small | -1.52553 the house is small | -106.318 the is home | "
    "-107.39 the house xyz | -2.11382 is small",
}
