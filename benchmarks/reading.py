"""Time and memory for a large TMX file beside the Translate Toolkit, and how often an encoding is found."""

import argparse
import random
import sys
from collections import Counter
from itertools import cycle
from pathlib import Path
from xml.sax.saxutils import escape

from harness import SMT, TASKS, measure

from smtlib.corpus.find_files import parallel_files
from smtlib.corpus.reading.encodings import Decoded
from smtlib.errors import InputError
from smtlib.storage.locate import locate

OURS = """import sys
from smtlib.corpus.parallel import ParallelFiles
from smtlib.storage.location import locate
print(sum(1 for _ in ParallelFiles((locate(sys.argv[1]),), ("fr", "en")).rows()))"""
THEIRS = """import sys; from translate.storage.tmx import tmxfile
print(sum(1 for unit in tmxfile.parsefile(sys.argv[1]).units if unit.source and unit.target))"""
ENCODINGS = """de:cp1252 de:mac-roman de:cp850 fr:cp1252 fr:iso8859-15 es:cp1252 it:cp1252 pt_BR:cp1252
    sv:cp1252 pl:cp1250 pl:iso8859-2 cs:cp1250 cs:iso8859-2 hu:cp1250 tr:cp1254 lt:cp1257
    ru:cp1251 ru:koi8-r ru:cp866 uk:cp1251 el:cp1253 he:cp1255 ar:cp1256 th:cp874
    ja:cp932 ja:euc_jp zh_CN:gb18030 zh_TW:cp950 ko:cp949"""


def write_memory(file: Path, size: float) -> None:
    sides = ([locate(TASKS["fr-en"].file("train", language))] for language in ("fr", "en"))
    with file.open("wb") as stream:
        stream.write(b'<tmx version="1.4"><header srclang="fr"/><body>\n')
        for pair in cycle(parallel_files(next(sides), next(sides))[0].rows()):
            french, english = map(escape, pair)
            variant = '<tuv xml:lang="{}"><seg>{}</seg></tuv>'.format
            stream.write(f"<tu>{variant('fr', french)}{variant('en', english)}</tu>\n".encode())
            if stream.tell() > size:
                break
        stream.write(b"</body></tmx>\n")


def detection(catalogues: Path) -> None:
    chance, outcomes = random.Random(1), {size: Counter[str]() for size in (1, 5, 50)}
    for language, encoding in (each.split(":") for each in ENCODINGS.split()):
        files = parallel_files([], [], [locate(catalogues / language)], ("en", language))
        texts = [text for each in files for _, text in each.rows() if len(text) > 25 and not text.isascii()]
        texts = [text for text in texts if text.encode(encoding, "replace").decode(encoding) == text]
        for size in [*outcomes] * 10:
            text = "".join(f"{line}\n" for line in chance.choices(texts, k=size))
            try:
                is_right = "".join(Decoded(iter([text.encode(encoding)]), "sample")) == text
                outcomes[size]["right" if is_right else "wrong"] += 1
            except InputError:
                outcomes[size]["refused"] += 1
    for size, counts in outcomes.items():
        print(f"{size} lines beyond ASCII: {dict(counts)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--catalogues", type=Path, default=Path("/usr/share/locale"))
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    file = options.folder / "memory.tmx"
    commands: dict[str, list[object]] = {
        "smtlib": [sys.executable, "-c", OURS, file],
        "Translate Toolkit": [sys.executable, "-c", THEIRS, file],
        "smt check": [*SMT, "check", "--corpus", file],
    }
    for size in (1e8, 1e9):
        write_memory(file, size)
        for name, command in commands.items():
            seconds, peak = measure(command)
            print(f"{size / 1e6:.0f} MB, {name}: {seconds:.1f} s, {peak / 1e6:.0f} MB", flush=True)
    file.unlink()
    detection(options.catalogues)


if __name__ == "__main__":
    main()
