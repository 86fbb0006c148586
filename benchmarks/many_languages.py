"""`smt matrix` on ten languages, with the messages of the gettext catalogues below a folder.

pip install --no-deps --no-compile --target /tmp/catalogues django==5.2 wagtail==7.0
python benchmarks/many_languages.py /tmp/catalogues /tmp/matrix
"""

import argparse
from collections import defaultdict
from pathlib import Path

import polib
from harness import CONF, SMT, measure

# Three families of three, so that there is a tree to find, and English.
LANGUAGES = ["en", "de", "nl", "sv", "es", "fr", "it", "cs", "pl", "ru"]
MOST_WORDS = 40


def messages(packages: Path, languages: list[str]) -> list[dict[str, str]]:
    """Each distinct English message, with the first translation into each language that has one."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for file in sorted(packages.glob("**/LC_MESSAGES/*.mo")):
        for entry in polib.mofile(str(file)) if (code := file.parts[-3]) in set(languages) - {"en"} else ():
            english, other = " ".join(entry.msgid.split()), " ".join(entry.msgstr.split())
            if other and 0 < len(english.split()) <= MOST_WORDS:
                found[english.lower()].setdefault("en", english)
                found[english.lower()].setdefault(code, other)
    return list(found.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("catalogues", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--languages", nargs="+", default=LANGUAGES)
    options = parser.parse_args()
    rows = messages(options.catalogues, options.languages)
    files = {code: options.folder / f"messages.{code}" for code in options.languages}
    options.folder.mkdir(parents=True, exist_ok=True)
    for code, file in files.items():
        file.write_text("".join(f"{row.get(code, '')}\n" for row in rows), encoding="utf-8")
    complete = sum(row.keys() >= files.keys() for row in rows)
    print(f"{len(rows):,} messages, of which {complete:,} are in every language", flush=True)
    command = [*SMT, "matrix", "--text", *files.values(), "--config", CONF / "fast.toml"]
    seconds, peak = measure([*command, "--output", options.folder / "models"])
    print(f"{seconds:.0f} s, {peak / 1e9:.1f} GB")


if __name__ == "__main__":
    main()
