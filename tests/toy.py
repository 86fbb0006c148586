"""A made-up language pair with known links, and ways to run the command line on it."""

import random
import subprocess
import sys

NOUNS = {
    "Hund": "dog",
    "Vogel": "bird",
    "Mann": "man",
    "Bär": "bear",
    "Fisch": "fish",
    "Wolf": "wolf",
    "Affe": "ape",
    "Esel": "donkey",
}
ADJECTIVES = {
    "rote": "red",
    "kleine": "small",
    "alte": "old",
    "müde": "tired",
    "große": "big",
    "junge": "young",
}
ARTICLES = {"einen": "one", "keinen": "no", "jeden": "every"}
HELPERS = {"hat": "has", "hatte": "had"}
VERBS = {"gesehen": "seen", "gehört": "heard", "gefunden": "found", "besucht": "visited", "gerufen": "called"}


def toy_pairs(count, seed):
    """The verb comes last in the source, so a translation needs reordering."""
    choice = random.Random(seed).choice
    for _ in range(count):
        (a, b), (m, n) = ([choice(list(words)) for _ in range(2)] for words in (ADJECTIVES, NOUNS))
        verb, article, helper = (choice(list(words)) for words in (VERBS, ARTICLES, HELPERS))
        yield (
            f"Der {a} {m} {helper} {article} {b} {n} {verb}.",
            f"The {ADJECTIVES[a]} {NOUNS[m]} {HELPERS[helper]} {VERBS[verb]} "
            f"{ARTICLES[article]} {ADJECTIVES[b]} {NOUNS[n]}.",
        )


def write_pairs(folder, name, pairs, prefix=""):
    """Returns the arguments that name the two files."""
    arguments = []
    for side, lines in zip(("source", "target"), zip(*pairs, strict=True), strict=True):
        (folder / f"{name}.{side}").write_bytes("".join(f"{line}\n" for line in lines).encode())
        arguments += [f"--{prefix}{side}", folder / f"{name}.{side}"]
    return arguments


LANGUAGES = ["--source-lang", "de", "--target-lang", "en"]


def smt_process(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "smtlib", *map(str, arguments)], capture_output=True, timeout=600, **options
    )


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}
