"""JSON and .properties files, and the rules that all files of messages share."""

import json
import re

import javaproperties
import pytest
from hypothesis import given
from icu4py.messageformat import MessageFormat

from smtlib.errors import InputError
from tests.documents import samples
from tests.documents.translators import messages, shouted, taken_apart, text_of, translated


def loud(value):
    if isinstance(value, dict):
        return {key: loud(each) for key, each in value.items()}
    return (
        list(map(loud, value))
        if isinstance(value, list)
        else shouted(value)
        if isinstance(value, str)
        else value
    )


def in_json(message, translate, language):
    result = translated("json", json.dumps([message]), translate, ("en", language))
    return json.loads(result.content)[0], messages(result)


@given(samples.json_values)
def test_the_strings_of_json_are_translated_and_its_keys_are_not(value):
    assert json.loads(text_of("json", json.dumps(value))) == loud(value)


def test_json_keeps_its_layout_and_its_notes():
    frame = """{{ "@@locale" : "en", "a":"{0}", "a": [1.0e1, "{0}"],\r
    "@a": {{"description": "x"}}, "b": "{0} $user$ $t(key) \\u001b[1m",
    "c": {{"id": "x", "defaultMessage": "{0} | {0}"}}, "d": {{"message": "{0}", "description": "{0}"}} }}"""
    assert text_of("json", frame.format("ü")) == frame.format("Ü")
    assert text_of("json", frame.format("\\u00fc")) == frame.format("\\u00dc")


def test_only_the_messages_of_a_browser_extension_are_translated():
    frame = '{{"a": {{"message": "{}", "description": "x", "placeholders": {{"p": {{"content": "x"}}}}}}}}'
    assert text_of("json", frame.format("b")) == frame.format("B")


def test_a_message_whose_placeholder_is_lost_keeps_its_source_and_is_reported():
    assert in_json("{n} dogs", lambda _: "Hunde", "de") == (
        "{n} dogs",
        [(1, "not translated, as the model would not keep its placeholders or codes")],
    )


def test_plural_keys_that_the_target_also_needs_are_named():
    content = '{"n_one": "a",\n"n_other": "b"}'
    assert messages(translated("json", content)) == []
    assert messages(translated("json", content, shouted, ("en", "pl"))) == [
        (2, "the target language also needs `n_few`, `n_many`")
    ]


@given(samples.properties.filter(lambda each: not re.search("'", "".join(each.values()))))
def test_the_values_of_properties_are_translated_and_its_keys_are_not(entries):
    content = translated("properties", javaproperties.dumps(entries, timestamp=False)).content
    assert content.isascii() and javaproperties.loads(content) == loud(entries)


def test_properties_keep_their_layout_and_their_encoding():
    source = "# grün\r\n! b\r\n\r\na\\ b : one \\\r\n    two\r\nc\tgrün\r\nempty\r\n"
    expected = "# grün\r\n! b\r\n\r\na\\ b : ONE TWO\r\nc\tGR{}N\r\nempty\r\n"
    assert text_of("properties", source) == expected.format("Ü")
    assert translated("properties", source.encode("latin-1")).content == expected.format("\\u00dc").encode(
        "latin-1"
    )


@pytest.mark.parametrize(
    ("kind", "content", "said"),
    [
        ("json", '{\n"a": "b",\n}', "line [23]: it is not JSON"),
        ("json", '{"a": "b"}\n{"a": "c"}', "line 2: it is not JSON"),
        ("json", '["\\ud83d"]', "line 1: a string holds half"),
        pytest.param("json", "[" * 100_000, "nested too deep", id="deep"),
        ("properties", "a=b\npath=C:\\users", "line 2: `.users` is not an escape"),
    ],
)
def test_damaged_messages_are_refused_with_the_line(kind, content, said):
    with pytest.raises(InputError, match=said):
        taken_apart(kind, content)


@pytest.mark.parametrize(
    ("source", "seen", "expected"),
    [
        ("of a child {0}", "of a child {0}", "a child''s {0}"),
        ("it''s of a child ''{0}''", "it's of a child '{0}'", "it''s a child''s ''{0}''"),
        ("of a child '{x}' {0}", "of a child '{x}' {0}", "a child''s '{x}' {0}"),
        ("of a child", "of a child", "a child's"),
    ],
)
def test_apostrophes_are_doubled_where_java_reads_a_format(source, seen, expected):
    assert taken_apart("properties", f"a={source}").segments == [seen]
    assert (
        text_of("properties", f"a={source}", lambda text: text.replace("of a child", "a child's"))
        == f"a={expected}"
    )


def test_an_apostrophe_does_not_quote_an_argument_of_icu():
    message, _ = in_json("{g, select, other {of {name}}}", lambda text: text.replace("of ", "d'"), "fr")
    assert MessageFormat(message, "fr").format({"g": "x", "name": "y"}) == "d'y"


@pytest.mark.parametrize(
    ("language", "selectors"),
    [
        ("ar", "=0 zero one two few many other"),
        ("ru", "=0 one few many other"),
        ("ja", "=0 other"),
        ("de", "=0 one other"),
    ],
)
@pytest.mark.parametrize("gap", [" ", "\n    "])
def test_a_plural_gets_the_categories_of_the_target(language, selectors, gap):
    source = gap.join(["{n, plural,", "=0 {no file}", "one {# file}", "other {# files}}"])
    message, warnings = in_json(source, lambda text: text.replace("file", "FILE"), language)
    assert re.findall(r"(\S+) \{", message) == selectors.split()
    assert MessageFormat(message, language).format({"n": 5}).endswith(" FILEs")
    assert re.findall(r"(\S+) \{", in_json(source, str, language)[0]) == selectors.split()
    assert len(warnings) == (language in ("ar", "ru"))


def test_a_singular_without_its_count_is_not_used_for_twenty_one():
    source = "{g, select, other {{n, plural, one {a file} other {# files}}}}"
    message, _ = in_json(source, lambda text: text.replace("file", "FILE"), "ru")
    said = [MessageFormat(message, "ru").format({"g": "x", "n": n}) for n in (1, 21)]
    assert said == ["a FILE", "21 FILEs"]
