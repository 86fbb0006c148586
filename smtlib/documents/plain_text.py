"""Plain text as a document. Each line is a paragraph, and the translation has as many lines."""

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.documents.segments import ModelInput, RunningText
from smtlib.text.tokenizer import spaced_words


def take_apart(file: SourceFile, model: ModelInput) -> RunningText:
    """Finds the sentences of each line. As in `smt translate`, a blank line comes back empty."""
    document = RunningText()
    for number, line in enumerate(file.whole_text().text.split("\n")):
        if number:
            document.keep("\n")
        if spaced_words(line := line.removeprefix("\ufeff"), model.tokenized):
            document.add_paragraph(model.split(line))
    return document
