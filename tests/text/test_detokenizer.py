import pytest

from smtlib.text.casing import Recaser
from smtlib.text.detokenizer import Detokenizer
from smtlib.text.spacing import Spacing, count_gaps
from smtlib.text.tokenizer import GAPS, Tokenizer


@pytest.mark.parametrize(
    ("source", "tokens", "expected"),
    [
        ("öffne .bashrc nun", "open . bashrc now", "Open .bashrc now"),
        ("öffne /etc/passwd", "open / etc / passwd", "Open /etc/passwd"),
        ("öffne. bashrc", "open . bashrc", "Open. Bashrc"),
        ("-q ist falsch", "- q is wrong", "-q is wrong"),
    ],
)
def test_paths_and_options_keep_their_form(source, tokens, expected):
    spacing = Spacing.learn(count_gaps(Tokenizer()(["One. Two and/or three.", "-v is good"])))
    detokenizer, words = Detokenizer(Recaser(("lower", "further")), spacing), tokens.split()
    pieces = detokenizer(words, [None] * len(words), Tokenizer()([source]))
    assert "".join(GAPS[gap] + word for gap, word in pieces) == expected
