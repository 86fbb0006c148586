"""In: blocks of lines and a model. Out: what `smt translate` prints for them, in the same order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from smtlib.corpus.blocks import TextBlock, cut_text
from smtlib.model.translator import Translator, output_lines
from smtlib.settings import load_settings
from smtlib.spark.cluster import Cluster
from smtlib.spark.runner import running
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location

# Decoding a line costs far more than any other work on it, so these blocks are small.
DECODING_BLOCK_LINES = 250


@dataclass(frozen=True)
class Request:
    model: Location
    tokenized: bool = False
    changes: Mapping[str, Any] = field(default_factory=dict)
    n_best: int | None = None

    def open(self) -> Translator:
        return Translator(str(self.model), tokenized=self.tokenized, settings=self.changes, threads=1)


def translate_blocks(
    cluster: Cluster, blocks: Sequence[TextBlock], request: Request, folder: Location
) -> Iterator[bytes]:
    """Translate the first side of each block. Results pass through `folder`, a block at a time."""

    def translate(numbered: tuple[int, TextBlock]) -> Location:
        file, block = folder / str(numbered[0]), numbered[1]
        file.write(output_lines(request.open(), block.lines(0), block.first_line - 1, request.n_best))
        return file

    files = cluster.each(list(enumerate(blocks))).map(translate).collect() if blocks else []
    return (file.read() for file in files)


def translate_file(
    request: Request, source: Location | None, output: Location | None, master: str | None
) -> None:
    request.open().n_best("", request.n_best or 1)  # So that a faulty request fails before Spark starts.
    settings = load_settings(None, request.changes).spark
    with create_output(output) as stream, running(master, settings, None, output) as runner:
        blocks = cut_text([source], runner.text_store, DECODING_BLOCK_LINES)
        absolute = Request(request.model.absolute(), request.tokenized, request.changes, request.n_best)
        with runner.cluster.progress.stage("translate", 1):
            results = translate_blocks(runner.cluster, blocks, absolute, runner.work / "output")
        stream.writelines(results)
