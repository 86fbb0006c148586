"""`smt translate` on documents, with a trained model."""

import docx
import pytest

from tests.documents import samples

SOURCE, TARGET = "Der rote Hund hat {}einen alte Mann{} gesehen.", "The red dog has seen {}one old man{}."


@pytest.mark.parametrize(
    ("name", "frame", "opening", "closing"),
    [
        ("a.md", "- {}\n\n```\nDer Hund\n```\n", "[", "](https://example.org/Hund)"),
        ("a.html", "<p title='Hund'>{}</p>", "<b>", "</b>"),
        ("a.srt", samples.srt(["- {}"]), "<i>", "</i>"),
        ("a.vtt", samples.vtt(["{}"]), "<c.Hund>", "</c>"),
        ("a.json", '{{"Hund": "{}"}}', "<b>", "</b>"),
        ("a.properties", "# Hund\nHund = {}\n", "", ""),
    ],
)
def test_formatting_moves_with_its_words(smt, toy_model, tmp_path, name, frame, opening, closing):
    (tmp_path / name).write_text(frame.format(SOURCE.format(opening, closing)))
    smt("translate", "--model", toy_model, "--input", tmp_path / name, "--output", tmp_path / f"out-{name}")
    assert (tmp_path / f"out-{name}").read_text() == frame.format(TARGET.format(opening, closing))


def test_bold_words_of_a_word_file_move(smt, toy_model, tmp_path):
    runs = [(text, n == 1, False) for n, text in enumerate(SOURCE.split("{}"))]
    (tmp_path / "a.docx").write_bytes(samples.word_file([runs]))
    smt("translate", "--model", toy_model, "--input", tmp_path / "a.docx", "--output", tmp_path / "b.docx")
    (paragraph,) = docx.Document(tmp_path / "b.docx").paragraphs
    assert [(run.text, run.bold) for run in paragraph.runs] == list(
        zip(TARGET.split("{}"), (None, True, None), strict=True)
    )


@pytest.mark.parametrize(
    ("name", "output", "said"),
    [
        ("a.json", "b.json", "a.json, line 1: it is not JSON"),
        ("a.docx", "b.docx", "a.docx is damaged"),
        ("a.csv", "b.csv", "a.csv is in a format that is not read"),
        ("a.yaml", "b.yaml", "Extract its text to XLIFF or PO"),
        ("a.md", "b.docx", "formats are not converted"),
    ],
)
def test_a_refused_file_leaves_the_output_as_it_was(smt, toy_model, tmp_path, name, output, said):
    (tmp_path / name).write_text("Der Hund")
    (tmp_path / output).write_text("earlier")
    done = smt(
        "translate", "--model", toy_model, "--input", tmp_path / name, "--output", tmp_path / output, expect=2
    )
    assert said in done.err
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {
        name: "Der Hund",
        output: "earlier",
    }


def test_warnings_are_noted_logged_with_their_lines_and_counted(smt, toy_model):
    text = 'msgid "Der rote Hund"\nmsgstr ""\n\nmsgid "Der rote Quux"\nmsgstr ""\n'
    done = smt("translate", "--model", toy_model, "--input-format", "po", text=text)
    assert done.out.count("# smtlib warning: `Quux`") == 1 and "line 4: `Quux`" in done.err
    assert done.err.endswith("translate: 1 warning (unknown word 1)\n")


def test_a_document_in_a_pipe_needs_its_format_named(smt, toy_model):
    text = '{"Hund": "Der rote Hund"}'
    assert "add `--input-format json`" in smt("translate", "--model", toy_model, text=text).err
    assert (
        smt("translate", "--model", toy_model, "--input-format", "json", text=text).out
        == '{"Hund": "The red dog"}'
    )
