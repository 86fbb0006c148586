"""Glossaries, placeholders and tags."""

import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import smtlib
from smtlib.text.protected import protected_spans
from tests.toy import ADJECTIVES, ARTICLES, HELPERS, NOUNS, VERBS, toy_pairs, write_pairs

GLOSS = {"Der": "the", **ADJECTIVES, **ARTICLES, **HELPERS, **NOUNS, **VERBS}
PROTECTED = [
    "https://example.org/a_(b)?q=Hund&x=%20#top",
    "www.example.org/Hund",
    "first.last+tag@example.co.uk",
    "o'brien@example.org",
    "иван@пример.рф",
    "{n, number, percent}",
    *[
        "%s",
        "%d",
        "%(name)d",
        "%1$s",
        "%-5.2f",
        "{name}",
        "{Hund}",
        "{0:>8}",
        "{}",
        "{{name}}",
        "{{ rote Hund }}",
    ],
    *["${HOME}", "&amp;", "&#160;", "&#x2019;", "&Auml;"],
]
sentences = st.integers(0, 999).map(lambda seed: next(toy_pairs(1, seed))[0][:-1].split())


@pytest.fixture(scope="module")
def translator(toy_model):
    return smtlib.Translator(toy_model)


@st.composite
def marked_up(draw, words, depth=0):
    """The words, with elements around runs of them and lone tags between."""
    parts, at = [], 0
    while at < len(words):
        end = draw(st.integers(at + 1, len(words)))
        name = draw(st.sampled_from(["", "", "b", "a", "x:g", "li"] if depth < 3 else [""]))
        inner = draw(marked_up(words[at:end], depth + 1)) if name else " ".join(words[at:end])
        attributes = f' id="{depth}-{words[at]}" title=\'a > b\' xmlns:x="x"'
        parts.append(f"<{name}{attributes}>{inner}</{name}>" if name else inner)
        parts += draw(st.sampled_from([[], [], [], [], ["<br/>"], ["<!-- Hund -->"], ["<i></i>"]]))
        at = end
    return " ".join(parts)


def elements(line, gloss):
    """Each element with the words inside it, and its parent. Parsing fails unless the tags nest."""
    root = ElementTree.fromstring(f"<root>{line}</root>")
    return sorted(
        (
            each.tag,
            each.get("id", ""),
            parent.get("id", ""),
            sorted(map(gloss, " ".join(each.itertext()).split())),
        )
        for parent in root.iter()
        for each in parent
    )


@given(
    sentences.flatmap(marked_up), st.sampled_from(["cube", "stack", "greedy"]), st.sampled_from([0, 2, 6, -1])
)
def test_tags_come_back_nested_around_the_words_that_they_enclosed(word_for_word, line, search, limit):
    settings = {"decode.search": search, "decode.distortion_limit": limit, "decode.beam": 20}
    for each in smtlib.Translator(word_for_word, settings=settings).n_best(line, 3):
        assert elements(each.text, str.lower) == elements(line, GLOSS.get)


@pytest.fixture(scope="module")
def word_for_word(spark, tmp_path_factory):
    """Each word has one translation, whatever its place, and the weights prize reordering."""
    folder = tmp_path_factory.mktemp("words")
    _, source, _, target = write_pairs(folder, "train", list(GLOSS.items()) * 2)
    (folder / "more").write_text("\n".join(target for _, target in toy_pairs(200, 1)))
    settings = {"tune.method": "none", "corpus.remember": 0, "weights.distortion": 0.5}
    languages = {"source_lang": "de", "target_lang": "en"}
    smtlib.train(
        source=source,
        target=target,
        **languages,
        monolingual=folder / "more",
        model=folder / "model",
        settings=settings,
    )
    return folder / "model"


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (
            "Der rote Hund hat <b>einen alte Bär</b> <i>gesehen</i>.",
            "The red dog has <i>seen</i> <b>one old bear</b>.",
        ),
        ('<p>Der <a href="x y">rote Hund</a></p>', '<p>The <a href="x y">red dog</a></p>'),
        ("Der <b> rote </b>Hund", "The <b>red</b> dog"),
        ("Der rote<br>Hund <img src=a.png> hat", "The red<br>dog <img src=a.png> has"),
        ("Der <b>rote <i>Hund</b> hat</i>", "The <b>red <i>dog</b> has</i>"),
        ("<ul><li></li> </ul>", "<ul><li></li> </ul>"),
    ],
)
def test_tags_keep_their_spacing_and_faulty_ones_their_order(translator, source, target):
    assert translator.translate(source) == target


@given(
    st.lists(
        st.sampled_from(["<b>", "</b>", "<i>", "</i>", "<br>", "Hund", "rote", " ", "%s", "<", "."]),
        max_size=12,
    )
)
def test_no_tag_is_lost_however_they_are_mixed(translator, parts):
    line, tag = "".join(parts), re.compile("</?(?:b|i|br)>")
    assert sorted(tag.findall(translator.translate(line))) == sorted(tag.findall(line))


@pytest.fixture(scope="module")
def careless(spark, tmp_path_factory):
    """Its corpus drops, doubles, swaps and invents placeholders and tags."""
    folder = tmp_path_factory.mktemp("careless")
    bad = [
        ("rote %s", "red"),
        ("%d Hund", "%d %d dog"),
        ("%s hat %d", "%d has %s"),
        ("Bär", "<b> bear {name}"),
        ("&amp;", "and"),
    ]
    _, source, _, target = write_pairs(folder, "train", [*toy_pairs(150, 1), *bad * 60])
    settings = {"tune.method": "none", "weights.distortion": 2.0}
    smtlib.train(
        source=source,
        target=target,
        source_lang="de",
        target_lang="en",
        model=folder / "model",
        settings=settings,
    )
    return smtlib.Translator(folder / "model")


@given(
    st.lists(st.sampled_from([*PROTECTED, *["rote", "%s", "%d", "Hund", "hat", "Bär", ","] * 3]), max_size=9)
)
def test_protected_text_comes_through_exactly_once(careless, words):
    for each in careless.n_best(" ".join(words), 3):
        assert [each.text.count(text) for text in PROTECTED] == [
            " ".join(words).count(text) for text in PROTECTED
        ]
        assert "<b>" not in each.text
        assert re.findall(r"%[sd]|%-5|\{\}", each.text) == re.findall(r"%[sd]|%-5|\{\}", " ".join(words))


@pytest.mark.parametrize("search", ["cube", "greedy"])
def test_entities_and_positional_placeholders_keep_their_place(word_for_word, search):
    translator = smtlib.Translator(
        word_for_word, settings={"decode.search": search, "weights.distortion": 9.0}
    )
    assert translator.translate("Hund&nbsp;rote &amp; Bär").lower() == "dog&nbsp;red &amp; bear"
    assert re.findall("%.", translator.translate("%s Hund %d %f rote %x")) == ["%s", "%d", "%f", "%x"]


@pytest.mark.parametrize(
    ("line", "spans"),
    [
        ("5%s, 5%ige, 5%d'eau, 9%'s, %'d", ["%s", "%'d"]),
        ("请写信给a@b.cn谢谢", ["a@b.cn"]),
        ("{g, select, a {{n, plural, =0 {#}}}} #", ["{g, select, a {", "{n, plural, =0 {", "#", "}}", "}}"]),
    ],
)
def test_protected_spans_end_where_the_text_goes_on(line, spans):
    assert [line[start:end] for start, end, _ in protected_spans(line)] == spans


def test_only_the_cases_of_an_icu_message_are_translated(word_for_word):
    message = "{{count, plural, one {{{}}} other {{{}}}}}"
    translator = smtlib.Translator(word_for_word, settings={"weights.distortion": -9.0})
    assert translator.translate(message.format("# Hund", "# rote Bär")) == message.format(
        "# dog", "# red bear"
    )


def test_a_remembered_translation_yields_to_placeholders(careless):
    source, target = next(toy_pairs(1, 1))
    assert careless.explain(source)["phrases"][0]["origin"] == "memory"
    assert careless.translate(["rote %s", source]) == [careless.n_best("rote %s", 1)[0].text, target]
    assert "%s" in careless.translate("rote %s")


def test_a_term_gets_its_translation_or_is_left_alone(toy_model):
    glossary = {"Hund": "Canis lupus", "rote Hund": "dhole", "alte": None, "Wolf hat": "iWolf's", "der": "Ye"}
    translator = smtlib.Translator(toy_model, glossary=glossary)
    lines = [
        "Der rote Hund hat einen alte Hund",
        "Der ALTE Wolf hat",
        "Der <b>rote</b> Hund",
        "Der junge hund",
    ]
    assert translator.translate(lines) == [
        "Ye dhole has one alte Canis lupus",
        "Ye ALTE iWolf's",
        "Ye <b>red</b> Canis lupus",
        "Ye young dog",
    ]
    assert translator.n_best("Der rote Hund", 1)[0].links == [(0, 0), (1, 1), (2, 1)]


def test_only_an_ordinary_word_of_a_term_takes_the_sentence_s_capital(toy_model):
    translator = smtlib.Translator(toy_model, glossary={"Hund": "old friend", "Wolf": "npm"})
    assert translator.translate(["Hund hat", "Wolf hat"]) == ["Old friend has", "npm has"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", 'Hund,"hound, big"\n\nalte\n'),
        ("a.csv", 'source,target,note\r\nHund,"hound, big",ask\r\nalte,,\r\n'),
        ("a.csv", "\ufeffEnglish;Deutsch\nhound, big;Hund\n;alte\n"),
        ("a.csv", "sep=;\nHund;hound, big\nalte;alte\n"),
        ("a.csv", 'Our terms\n\nsource,target\nHund,"hound,\nbig"\nalte\n'),
        ("a.csv", "Englisch;Deutsch\nhound, big;Hund\n;alte\n"),
        ("a.csv", "English term;Term (de)\nhound, big;Hund\n;alte\n"),
        ("a.json", '{"Hund": "hound, big", "alte": null}'),
        ("a.tsv", "de_DE\ten-US\nHund\thound, big\nalte\n"),
        ("a.txt", "Hund\thound, big\nHund\thound, big\nalte\t\n"),
    ],
)
def test_a_glossary_is_read_as_people_save_it(smt, toy_model, tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode())
    done = smt(
        "translate", "--model", toy_model, "--glossary", tmp_path / name, text="Der alte Hund\nsource de_DE"
    )
    assert done.lines[0] == "The alte hound, big"
    assert sorted(done.lines[1].split()) == ["de_DE", "source"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hund,dog\nBär,bear, big\n", "a.csv, line 2: it has 3 cells"),
        ("Hund,dog\n\nHund,hound\n", "line 3: `Hund` is already translated as `dog`"),
        ("Hund,dog\nBär,bear\nWiese;lea\n", "line 3: it has ';', but cells are separated by ','"),
        ("Hund = hound\n", "line 1: it has '='"),
        ("Hund,dog\n,bear\n", "line 2: the term is missing"),
        ('Hund,dog\nBär,"bear\nWolf,wolf\n', "line 2: its double quotes do not pair up"),
    ],
)
def test_a_faulty_glossary_names_its_line(smt, toy_model, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    assert message in smt("translate", "--model", toy_model, "--glossary", tmp_path / "a.csv", expect=2).err
