"""Files, and what LibreTranslate's clients ask for."""

import io
import json
import re

import docx
import pytest

from smtlib.errors import InputError
from smtlib.serve import answers, downloads, planning
from smtlib.serve.pairs import Pair, matching_pairs
from tests.documents import samples
from tests.serve.running import DOG, DOG_EN, copy_of, serving


def upload(client, name, content, **fields):
    return client.post("/translate_file", data=fields, files={"file": (name, content)})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", f"{DOG}\n\n{DOG} {DOG}\n"),
        ("Bär 1.md", f"# Der *rote* Hund\n\n{DOG} {DOG}\n"),
        ("a.srt", samples.srt([DOG])),
        ("a.po", '#, c-format\nmsgid "Der rote Hund %jd qux"\nmsgstr ""\n'),
    ],
)
def test_a_file_comes_back_as_from_the_command_line(service, model, smt, tmp_path, name, content):
    (tmp_path / name).write_text(content)
    url = upload(service, name, content.encode(), source="de", target="en").json()["translatedFileUrl"]
    assert url.startswith(f"{service.url}/download_file/")
    response = service.get(url)
    assert response.text == smt("translate", "--model", model, "--input", tmp_path / name).out != content
    assert response.headers["content-disposition"].startswith("attachment; filename")


def test_warnings_come_with_each_text_and_with_a_file_s_lines(service):
    for fields in ({}, {"links": True}, {"explain": True}, {"format": "html"}):
        none, (warning,) = service.ask([DOG, "Der rote Quux"], **fields)["warnings"]
        assert (none, warning["kind"], warning["text"], len(warning)) == ([], "unknown_word", "Quux", 3)
    assert upload(service, "a.md", f"{DOG}\n\nDer rote Quux").json()["warnings"] == [warning | {"line": 3}]


def test_a_plural_gets_the_target_s_categories_through_every_door(model, smt, tmp_path):
    arabic, text = (
        copy_of(model, tmp_path / "a", target_lang="ar"),
        "{n, plural, one {# Hund} other {# Wolf}}",
    )
    with serving(arabic) as client:
        answer = client.ask(text)
    assert re.findall(r"(\w+) \{#", answer["translatedText"]) == [
        "zero",
        "one",
        "two",
        "few",
        "many",
        "other",
    ]
    assert smt("translate", "--model", arabic, text=text).lines == [answer["translatedText"]]
    explained = json.loads(smt("translate", "--model", arabic, "--json", text=text).out)
    assert (explained["translation"], explained["warnings"]) == (answer["translatedText"], answer["warnings"])


def test_a_word_file_s_language_is_detected(service):
    answer = upload(
        service, "C:\\mine\\a.docx", samples.word_file([[(DOG, True, False)]]), source="auto"
    ).json()
    assert answer["detectedLanguage"]["language"] == "de"
    response = service.get(answer["translatedFileUrl"])
    assert response.headers["content-disposition"] == "attachment; filename=a.docx"
    assert [
        (run.text, run.bold) for run in docx.Document(io.BytesIO(response.content)).paragraphs[0].runs
    ] == [(DOG_EN, True)]


def test_a_passage_whose_tags_are_lost_is_tried_again(service, monkeypatch):
    def tagless(model, query, sentence):
        return answers.Sentence("lost" if "<" in sentence else sentence.upper())

    monkeypatch.setattr(planning, "translate_sentence", tagless)
    assert service.translate("a <b>b</b>", format="html") == "A <b>B</b>"


@pytest.mark.parametrize(
    ("name", "content", "status", "said"),
    [
        ("a.csv", b"a,b", 400, "the format of `a.csv` is not supported"),
        ("a.json", b"{", 400, "a.json, line 1: it is not JSON"),
        ("a.docx", b"PK\x03\x04", 400, "a.docx is damaged"),
        pytest.param("a.txt", b"a" * 100_000, 413, "--max-file-bytes", id="large"),
        pytest.param("a.txt", b"a " * 5_001, 413, "limit of 10,000 characters", id="long"),
    ],
)
def test_a_bad_file_is_explained(service, name, content, status, said):
    response = upload(service, name, content)
    assert response.status_code == status and said in response.json()["error"]


def test_a_word_file_counts_unpacked(service):
    response = upload(service, "a.docx", samples.word_file([[("a" * 1_000_000, False, False)]]))
    assert response.status_code == 413 and "when unpacked" in response.json()["error"]


def test_a_missing_file_is_named(service):
    assert "`file` is missing" in service.post("/translate_file", data={"source": "de"}).json()["error"]
    assert (
        "`file` is not valid"
        in service.post("/translate_file", json={"file": ["a.txt", "b"]}).json()["error"]
    )
    assert service.get("/download_file/unknown.a.txt").status_code == 404


def test_a_download_is_kept_until_it_is_old_or_its_room_is_needed(monkeypatch):
    store = downloads.Downloads(2000)
    first, *rest = [store.add("a", bytes([n]) * 2000) for n in range(26)]
    assert [store.get(key)[0] for key in rest] == list(range(1, 26))
    monkeypatch.setattr(downloads, "MINUTES_KEPT", 0)
    fresh = downloads.Downloads(2000)
    for holder, key in ((store, first), (fresh, fresh.add("a", b"a"))):
        with pytest.raises(InputError, match="no such file"):
            holder.get(key)


def test_only_a_sentence_s_length_is_limited_not_a_line_s(service, monkeypatch):
    monkeypatch.setattr(planning, "LONGEST_SENTENCE", len(DOG))
    assert service.translate(f"{DOG} {DOG}") == f"{DOG_EN} {DOG_EN}"
    assert service.post("/translate", json={"q": f"{DOG} {DOG}", "split": False}).status_code == 413


@pytest.mark.parametrize("fields", [{"target": "en"}, {}, {"format": "html"}])
def test_text_in_the_target_language_comes_back_as_it_is(service, fields):
    text = f" {DOG_EN.lower()}  Hund"
    answer = service.ask(text, source="auto", **fields)
    assert (answer["translatedText"], answer["detectedLanguage"]["language"]) == (text, "en")
    assert service.ask(DOG, source="de", target="de") == {"translatedText": DOG}


def test_text_in_a_language_that_no_model_reads_is_refused(model, tmp_path):
    with serving(copy_of(model, tmp_path / "a", source_lang="fr", target_lang="it"), model) as client:
        response = client.post("/translate", json={"q": DOG_EN, "source": "auto", "target": "de"})
        assert response.status_code == 400


def test_weblate_s_check_of_its_settings_passes_with_a_warning(service):
    answer = service.ask(["test"], source="en", target="de", api_key="")
    assert answer["translatedText"] == ["test"] and "no model" in answer["warnings"][0][0]["message"]
    assert service.post("/translate", json={"q": ["dog"], "source": "en", "target": "de"}).status_code == 400


def test_dialect_finds_what_it_asks_for(service):
    spec, settings = service.get("/spec").json(), service.get("/frontend/settings").json()
    assert spec["info"]["title"] == "LibreTranslate" and "/translate_file" in spec["paths"]
    assert service.get("/openapi.json").json()["info"]["title"] == "smtlib"
    assert settings["language"] == {
        "source": {"code": "de", "name": "German"},
        "target": {"code": "en", "name": "English"},
    }
    assert not settings["keyRequired"] and ".docx" in settings["supportedFilesFormat"]


def test_a_code_never_gets_a_model_of_another_script():
    simplified, traditional = pairs = [Pair("en", "zh-Hans"), Pair("en", "zh-Hant")]
    assert [matching_pairs(pairs, "en", code) for code in ("zh-CN", "zh_TW")] == [[simplified], [traditional]]
    with pytest.raises(InputError):
        matching_pairs([simplified], "en", "zh-TW")


def test_a_request_s_glossary_adds_to_the_service_s(model, tmp_path):
    (tmp_path / "terms.csv").write_text("Hund,hound\nrote,crimson\n")
    with serving(model, glossaries=[str(tmp_path / "terms.csv")], api_key="dummy") as client:
        assert (
            client.translate("Der rote Hund", glossary={"rote": "pink"}, api_key="dummy") == "The pink hound"
        )
        assert upload(client, "a.md", b"Der rote Hund").status_code == 403
        url = upload(client, "a.md", b"Der rote Hund", api_key="dummy").json()["translatedFileUrl"]
        assert client.get(url).text == "The crimson hound"


def test_the_number_of_glossaries_must_fit_that_of_the_models(smt, model):
    done = smt("serve", "--model", model, "--glossary", "a.csv", "--glossary", "b.csv", expect=2)
    assert "one for each" in done.err
