import json
import socket
import threading
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from libretranslatepy import LibreTranslateAPI

from smtlib.serve import planning
from tests.serve.running import BIRD, BIRD_EN, DOG, DOG_EN, serving, until

JSON, FORM, PARTS = "application/json", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x"


def part(headers, value):
    return b'--x\r\nContent-Disposition: form-data; name="q"%s\r\n\r\n%s\r\n--x--\r\n' % (headers, value)


def sent(client, head, body=b""):
    connection = socket.create_connection((client.base_url.host, client.base_url.port), timeout=60)
    connection.sendall(f"POST /translate HTTP/1.1\r\nHost: here\r\n{head}\r\n\r\n".encode() + body)
    return connection


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"q": None}, "`q` is missing"),
        *(({"q": q}, "`q` is not valid") for q in (1, True, {"a": "b"}, ["a", None], [["a"]])),
        ({"q": "a\0b"}, "U+0000"),
        ({"q": ["a", "\ud83d"]}, "U+D83D"),
        ({"source": "\udc00"}, "U+DC00"),
        ({"source": ["de"]}, "`source` is not valid"),
        ({"source": "fr", "target": "en"}, "no model translates from `fr` to `en`. Choose from de to en."),
        ({"format": "pdf"}, "`text` or `html`"),
        *(({"alternatives": n}, "up to 20") for n in (-1, 21, 1.5, True, "many", [1])),
        ({"split": "no"}, "`split` is not valid"),
        ({"format": "html", "links": True}, "`links` does not go with"),
        *(({"glossary": terms}, "`glossary` is not valid") for terms in ([], {"a": 1}, {"a" * 201: "b"})),
        ({"glossary": {"\ud800": "a"}}, "U+D800"),
        ({"glossary": {"a": "\0"}}, "U+0000"),
        ({"glossary": {"a " * 21: "b"}}, "over 20 tokens"),
        ({"glossary": {" ": "a"}}, "the term is missing"),
    ],
)
def test_a_bad_field_is_named(service, fields, said):
    response = service.post(
        "/translate", content=json.dumps({"q": DOG} | fields), headers={"Content-Type": JSON}
    )
    assert (response.status_code, list(response.json())) == (400, ["error"])
    assert said in response.json()["error"]


@pytest.mark.parametrize(
    ("kind", "body", "said"),
    [
        (JSON, b"", "`q` is missing"),
        (JSON, b'{"q": ', "cannot be read"),
        (JSON, b'["a"]', "not an object"),
        pytest.param(JSON, b"[" * 40_000, "cannot be read", id="deep"),
        (JSON, b'{"q": "\xed\xa0\x80"}', "not in UTF-8"),
        (FORM, b"q=B%E4r", "not in UTF-8"),
        (FORM, b"q=a%00", "U+0000"),
        (PARTS, b"q=a", "cannot be read"),
        (PARTS, part(b"", b"B\xe4r"), "not in UTF-8"),
        (PARTS, part(b'; filename="a.txt"', b"Hund"), "holds a file"),
        ("multipart/form-data", part(b"", b"Hund"), "cannot be read"),
    ],
)
def test_a_bad_body_is_explained(service, kind, body, said):
    response = service.post("/translate", content=body, headers={"Content-Type": kind})
    assert response.status_code == 400
    assert said in response.json()["error"]


def test_a_glossary_is_never_a_file(service, tmp_path):
    (file := tmp_path / "terms.csv").write_text("Hund,hound\n")
    for body, glossary in (("json", str(file)), ("data", str(file)), ("data", json.dumps(str(file)))):
        response = service.post("/translate", **{body: {"q": DOG, "glossary": glossary}})
        assert response.status_code == 400
        assert "`glossary` is not valid" in response.json()["error"]


def test_a_wrong_route_gets_an_error_of_the_same_shape(service):
    for path, status in (("/translate", 405), ("/nowhere", 404)):
        response = service.get(path)
        assert (response.status_code, list(response.json())) == (status, ["error"])


def test_a_large_body_is_refused_before_its_end(service):
    for head, body in (
        ("Content-Length: 50001", b""),
        ("Transfer-Encoding: chunked", b"2710\r\n%s\r\n" % (b"a" * 10_000) * 6),
    ):
        with sent(service, head, body) as connection:
            assert connection.recv(12) == b"HTTP/1.1 413"
    assert service.post("/translate", content=b"q=" + b"+" * 49_998).status_code == 200
    assert service.post("/translate", json={"q": "a" * 20_001, "explain": True}).status_code == 413


def test_a_client_that_sends_everything_before_it_reads_sees_the_refusal(service):
    with pytest.raises(urllib.error.HTTPError) as raised:
        urllib.request.urlopen(f"{service.url}/translate", b"q=" + b"a" * 20_000_000)
    assert raised.value.code == 413
    assert "--max-bytes" in json.load(raised.value)["error"]


def test_a_body_that_never_ends_is_given_up(service, monkeypatch):
    monkeypatch.setattr("smtlib.serve.bodies._SECONDS_FOR_BODY", 0.05)
    with sent(service, "Content-Length: 10", b"q=") as connection:
        assert connection.recv(12) == b"HTTP/1.1 408"


@pytest.fixture
def gate(monkeypatch):
    """Sentences are noted as they begin, and wait until it is opened."""
    gate, translate = SimpleNamespace(begun=[], opened=threading.Event()), planning.translate_sentence

    def held(model, query, sentence):
        gate.begun.append(sentence)
        gate.opened.wait(60)
        return translate(model, query, sentence)

    monkeypatch.setattr(planning, "translate_sentence", held)
    return gate


def test_a_full_queue_refuses_at_once_and_requests_take_turns(model, gate):
    with serving(model, threads=1, queue=2) as client, ThreadPoolExecutor() as pool:
        long = pool.submit(client.translate, [DOG] * 4)
        until(lambda: gate.begun)
        short = pool.submit(client.translate, BIRD)
        until(lambda: client.metric("smt_queue_length") == 2)
        refused = client.post("/translate", json={"q": DOG})
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
        assert client.get("/health").json()["status"] == "ok"
        gate.opened.set()
        assert (long.result(), short.result()) == ([DOG_EN] * 4, BIRD_EN)
        assert gate.begun == [DOG, DOG, BIRD, DOG, DOG]
        assert client.metric('smt_requests_total{route="/translate",status="429"}') == 1
        assert client.metric('smt_request_seconds_count{route="/translate"}') == 3
        assert client.metric('smt_sentences_total{source="de",target="en"}') == 5


def test_the_work_of_a_client_that_has_left_is_dropped(model, gate):
    with serving(model, threads=1) as client:
        with sent(client, "Content-Length: 11", b"q=a&q=b&q=c"):
            until(lambda: gate.begun)
        until(lambda: client.metric('smt_requests_total{route="/translate",status="499"}'))
        gate.opened.set()
        client.translate([DOG] * 3)
        assert gate.begun == ["a", DOG, DOG, DOG]


def test_a_fault_of_the_service_is_logged_and_costs_no_thread(model, monkeypatch, caplog):
    with serving(model, threads=1) as client:
        with monkeypatch.context() as patch:
            patch.setattr(planning, "translate_sentence", lambda *_: 1 / 0)
            response = client.post("/translate", json={"q": DOG}, headers={"Connection": "close"})
        assert (response.status_code, list(response.json())) == (500, ["error"])
        assert client.translate(DOG) == DOG_EN
    assert "ZeroDivisionError" in caplog.text


def test_a_key_guards_the_models_and_only_then_may_other_sites_ask(model, service):
    origin = {"Origin": "http://site.invalid"}
    assert "access-control-allow-origin" not in service.get("/languages", headers=origin).headers
    with serving(model, api_key="dummy-key") as client:
        for route in ("/translate", "/detect"):
            for key in (None, "", "dummy", "dummy-kéy", 7, ["dummy-key"]):
                assert client.post(route, json={"q": DOG, "api_key": key}).status_code == 403
        assert LibreTranslateAPI(client.url, "dummy-key").translate(DOG, "de", "en") == DOG_EN
        response = client.post(
            "/translate", json={"q": DOG}, headers={"Authorization": "Bearer dummy-key", **origin}
        )
        assert response.json() == {"translatedText": DOG_EN}
        assert response.headers["access-control-allow-origin"] == "*"
        for route in ("/", "/docs", "/openapi.json", "/languages", "/health", "/metrics"):
            assert "dummy-key" not in client.get(route).raise_for_status().text
