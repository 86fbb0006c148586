import json
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from libretranslatepy import LibreTranslateAPI

from smtlib import Translator
from smtlib.inference.translate.sentence_splitter import Splitter
from smtlib.inference.translate.system import TranslationModel
from smtlib.storage.locate import locate
from tests.serve.running import BIRD, BIRD_EN, DOG, DOG_EN, copy_of, serving
from tests.toy import toy_pairs


@pytest.fixture(scope="module")
def opened(model):
    return TranslationModel.open(locate(model))


def test_the_least_request_gets_the_least_answer(service):
    assert service.ask(DOG) == {"translatedText": DOG_EN}


def test_sixteen_clients_get_the_command_line_s_translations(service, model, smt):
    odd = [
        "",
        "  ",
        f"  {DOG} ",
        f"\ufeff{DOG}",
        f"{DOG}\t{DOG}  {BIRD}",
        "Der <b>rote Hund</b> hat %s &amp; 3 < 4",
        "Dr. Wolf 😀",
    ]
    lines = [*odd, *(source for source, _ in toy_pairs(100, 3))]
    expected = smt("translate", "--model", model, text="".join(f"{line}\n" for line in lines)).lines
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(service.translate, lines)) == expected
    assert service.translate(lines) == expected
    assert service.translate("\n".join(lines)) == "\n".join(expected)


def test_a_libretranslate_client_works(service):
    client = LibreTranslateAPI(service.url)
    assert client.translate(f"{DOG}\r\nDer müde Bär", "de", "en") == f"{DOG_EN}\r\nThe tired bear"
    assert client.translate(DOG, "auto", "en") == DOG_EN
    assert client.detect(DOG_EN) == [{"language": "en", "confidence": 100.0}]
    assert client.languages() == [
        {"code": "de", "name": "German", "targets": ["en"]},
        {"code": "en", "name": "English", "targets": []},
    ]


def test_every_kind_of_body_gets_the_same_answer(service):
    fields = {"q": [DOG, "Der müde Bär"], "alternatives": 1, "links": True, "glossary": {"Bär": "bruin"}}
    expected = service.post("/translate", json=fields).json()
    assert expected["translatedText"] == [DOG_EN, "The tired bruin"]
    form = [(name, json.dumps(value)) for name, value in fields.items() if name != "q"]
    form += [("q", each) for each in fields["q"]]
    for body in (
        {"data": {**dict(form), "q": fields["q"], "links": "True", "source": ""}},
        {"files": [(name, (None, value)) for name, value in form]},
        {"params": form},
        {"content": json.dumps(fields), "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"json": fields | {"alternatives": "1", "format": None, "secret": "of another service"}},
    ):
        assert service.post("/translate", **body).json() == expected


def test_a_list_gets_a_list_in_every_field(service):
    fields = {"source": "auto", "alternatives": 2, "links": True, "explain": True}
    alone = [service.ask(text, **fields) for text in (DOG, "", BIRD)]
    together = service.ask([DOG, "", BIRD], **fields)
    assert together.pop("detectedLanguage") == [{"language": "de", "confidence": 100.0}] * 3
    assert together == {name: [each[name] for each in alone] for name in together}
    assert service.ask([], **fields) == {name: [] for name in alone[0]}


def test_a_paragraph_is_translated_by_sentences_unless_that_is_turned_off(service, model):
    whole = service.ask(f"{DOG}  {BIRD}", split=False, explain=True)
    assert [each["source"] for each in whole["explanation"]["sentences"]] == [f"{DOG} {BIRD}"]
    assert whole["translatedText"] == Translator(model).translate(f"{DOG}  {BIRD}", split=False)
    cut = service.ask(f"{DOG}  {BIRD}\n\n{DOG}", explain=True)
    assert [each["source"] for each in cut["explanation"]["sentences"]] == [DOG, BIRD, DOG]
    assert cut["translatedText"] == f"{DOG_EN}  {BIRD_EN}\n\n{DOG_EN}"


@pytest.mark.parametrize(
    "pieces",
    [
        ["Am 3. Mai kam Dr. Wolf z. B. heim. ", "Wer?"],
        ["Der Wolf kam. Der Esel ging."],
        ["Der Wolf kam. ", "Der Bär ging."],
        ["<b>Der Wolf kam.</b> ", '<a title="Er kam. Er ging.">Der Bär</a> ging.'],
        ["{n, plural, one {Er kam. Er ging.} other {Sie kamen. Sie gingen.}}"],
        ["Er liest Yahoo! Japan gern. ", "Hurra! ", "Japan siegt."],
        [". Der Wolf kam."],
        ["Er liest Hund.Katze gern."],
        ["你好。", "我很好！"],
    ],
)
def test_a_line_is_not_cut_through_an_abbreviation_a_memory_a_tag_a_message_or_a_term(opened, pieces):
    assert Splitter(opened.with_glossary({"Yahoo! Japan": None}))("".join(pieces)) == pieces


_FRAGMENTS = [
    *" \n\r.!。<>{}&\"'\u00a0\u0301\u2028\x1c😀你",
    "Der",
    "Hund",
    ". Der ",
    "<b>",
    "</b>",
    "<p>",
    "%s",
]


@settings(max_examples=60)
@given(st.lists(st.sampled_from(_FRAGMENTS), max_size=20).map("".join))
def test_any_text_is_cut_without_loss_and_gets_links_that_are_in_range(service, opened, text):
    assert "".join(Splitter(opened)(text)) == text
    answer = service.ask(text, links=True, explain=True, alternatives=2)
    assert answer["translatedText"].count("\n") == text.count("\n")
    assert all(
        i < len(text.split()) and j < len(answer["translatedText"].split()) for i, j in answer["links"]
    )


def test_alternatives_are_the_best_combinations_of_the_sentences(service, model):
    translator = Translator(model)
    assert service.ask(DOG, alternatives=3)["alternatives"] == [e.text for e in translator.n_best(DOG, 4)[1:]]
    scores = {f"{a.text} {b.text}": a.score + b.score for a, b in product(*translator.n_best([DOG, BIRD], 6))}
    listed = service.ask(f"{DOG} {BIRD}", alternatives=5)["alternatives"]
    assert [scores[each] for each in listed] == pytest.approx(sorted(scores.values(), reverse=True)[1:6])


def test_links_count_words_through_the_whole_text(service):
    text = f"{DOG}  Qux。Quux\n\n {BIRD}"
    answer = service.ask(text, links=True)
    source, target = text.split(), answer["translatedText"].split()
    linked = {(source[i], target[j]) for i, j in answer["links"]}
    assert {("Hund", "dog"), ("gesehen.", "seen"), ("Vogel", "bird"), ("gejagt!", "chased")} <= linked
    assert {i for i, _ in answer["links"]} == set(range(len(source)))


def test_an_explanation_places_each_phrase_in_both_texts(service, model):
    text = f"😀 Der <b>rote</b> Hund. {DOG}\nDer Wolf kam. Der Esel ging."
    answer = service.ask(text, explain=True, glossary={"rote": "deep red"})
    weights, sentences = answer["explanation"]["weights"], answer["explanation"]["sentences"]
    pairs = set()
    for sentence in sentences:
        rest = answer["translatedText"][sentence["offset"] :]
        for phrase in sentence["phrases"]:
            pairs.add(
                (sentence["source"][slice(*phrase["source_span"])], rest[slice(*phrase["target_span"])])
            )
            weighted = sum(weights[name] * value for name, value in phrase["features"].items())
            assert weighted == pytest.approx(phrase["score"])
    assert {
        ("rote", "deep red"),
        ("Der Wolf kam. Der Esel ging.", "Exit donkey, pursued by a wolf."),
    } <= pairs


def test_a_glossary_holds_for_its_request_alone(service):
    def translate(number):
        return service.translate(DOG, glossary={"Hund": f"hound{number}"} if number % 2 else {})

    with ThreadPoolExecutor(8) as pool:
        for number, text in enumerate(pool.map(translate, range(40))):
            assert (f"hound{number}" in text.split() and "dog" not in text) if number % 2 else text == DOG_EN
    assert "Hund" in service.translate(DOG, glossary={"Hund": None})


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            '<!doctype html>\n<p class="a>b">\n  Der rote\n  Hund </p><p>Der m&uuml;de B&#228;r</p>',
            '<!doctype html>\n<p class="a>b">\n  The red dog </p><p>The tired bear</p>',
        ),
        (
            'Der rote Hund hat <a\nhref="?a=1&amp;b">einen alte Mann</a> gesehen.',
            'The red dog has seen <a\nhref="?a=1&amp;b">one old man</a>.',
        ),
        ("Der rote <code>Hund &lt; <b>1</b></code>", "The red <code>Hund &lt; <b>1</b></code>"),
        ("Der rote &lt;script&gt;", "The red &lt;script&gt;"),
        ("Der rote Esel", "The red &lt;i&gt;ass&lt;/i&gt;"),
        (
            "<td>&nbsp;</td><td>Der rote Hund<br>Der alte Bär",
            "<td>&nbsp;</td><td>The red dog<br>The old bear",
        ),
        ('<script>"<p>Der Hund"</script><!-- Der\nHund --><pre>Der  Hund</pre><a href="Der Hund', None),
        ('<div translate="no"><div>Der</div> Hund</div><p class="a notranslate">Der Hund</p>', None),
    ],
)
def test_html_keeps_its_markup_and_gains_none(service, source, expected):
    assert service.translate(source, format="html", glossary={"Esel": "<i>ass</i>"}) == (expected or source)


@settings(max_examples=60)
@given(st.lists(st.sampled_from(["<b>", "</b>", "<p>", "<img>", "&lt;", "&gt;", *"{}. ", "Der", "&#0;"])))
def test_any_html_comes_back_with_its_own_tags_and_no_others(service, fragments):
    translation = service.translate("".join(fragments), format="html")
    tags = [each for each in fragments if each[0] == "<"]
    assert translation.count("<") == len(tags)
    assert all(translation.count(tag) == tags.count(tag) for tag in tags)


def test_a_model_of_tokenised_text_with_no_languages_serves_any_pair_and_cuts_nothing(model, tmp_path):
    bare = copy_of(model, tmp_path / "bare", tokenized=True, source_lang="", target_lang="")
    with serving(bare) as client:
        text = "der rote Hund . Der alte Bär ."
        answer = client.ask(text, source="de", target="en", explain=True)
        assert answer["translatedText"] == Translator(bare).translate(text)
        assert len(answer["explanation"]["sentences"]) == 1
        assert client.translate("<b>rote</b> Hund", format="html") == "<b>red</b> dog"
