import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from smtlib.serve.schema import Answer, TranslationQuery
from tests.serve.running import BIRD, BIRD_EN, DOG, DOG_EN, copy_of, serving

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_OFFLINE)


@pytest.fixture
def visit(browser):
    """No page may ask another address for anything, break its own policy, or throw."""
    pages, faults = [], []

    def visit(client, path="/", **device):
        pages.append(page := browser.new_page(**device))
        page.on("request", lambda sent: sent.url.startswith((client.url, "data:")) or faults.append(sent.url))
        page.on(
            "console", lambda message: "Content Security Policy" in message.text and faults.append(message)
        )
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(client.url + path)
        return page

    yield visit
    for page in pages:
        page.close()
    assert faults == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_pointing_at_a_phrase_shows_its_source_scores_and_alternatives(visit, service):
    text, page = f"😀 {DOG} {BIRD}", visit(service)
    answer = service.ask(text, explain=True, alternatives=3)
    page.get_by_label("Text").fill(text)
    expect(page.locator("#translation")).to_have_text(answer["translatedText"])
    expect(page.locator("#alternatives li")).to_have_text(answer["alternatives"])
    phrases = [phrase for sentence in answer["explanation"]["sentences"] for phrase in sentence["phrases"]]
    expect(page.locator("#translation span")).to_have_text(
        [each["target"] for each in phrases], ignore_case=True
    )
    number = max(range(len(phrases)), key=lambda n: len(phrases[n]["runners_up"]))
    page.locator("#translation span").nth(number).hover()
    shown = page.locator("#source mark").inner_text()
    assert shown.replace(" ", "") == phrases[number]["source"].replace(" ", "")
    expect(page.locator("#score")).to_have_text(f"{phrases[number]['score']:.2f}".replace("-", "−"))
    parts = [float(each.replace("−", "-")) for each in page.locator("#features td + td").all_inner_texts()]
    assert sum(parts) == pytest.approx(phrases[number]["score"], abs=0.05)
    rivals = [phrases[number]["target"], *(each["target"] for each in phrases[number]["runners_up"])]
    expect(page.locator("#rivals td:first-child")).to_have_text(rivals)


def test_it_works_by_keyboard_alone(visit, service):
    page = visit(service)
    expect(page.get_by_label("Text")).to_be_focused()
    page.keyboard.insert_text(f"{DOG} {BIRD}")
    expect(page.locator("#translation")).to_have_text(f"{DOG_EN} {BIRD_EN}")
    phrases = page.locator("#translation span")
    for key, number, source in (
        ("Tab", 0, DOG),
        ("ArrowRight", 1, None),
        ("End", -1, BIRD),
        ("Home", 0, DOG),
    ):
        page.keyboard.press(key)
        expect(phrases.nth(number)).to_be_focused()
        expect(phrases.nth(number)).to_have_attribute("aria-current", "true")
        assert source in (None, page.locator("#source").inner_text())
    page.keyboard.press("Shift+Tab")
    expect(page.get_by_label("Text")).to_be_focused()


def test_on_a_phone_a_tap_chooses_and_markup_stays_text(visit, service):
    text, page = (
        f'<img src=x onerror="document.title=1"> <b>Der Hund</b> {"a" * 150}',
        visit(service, **PHONE),
    )
    page.get_by_label("Text").fill(text)
    expect(page.locator("#translation")).to_have_text(service.translate(text))
    page.locator("#translation span").first.tap()
    expect(page.locator("#source")).to_contain_text("<img src=x")
    assert page.locator("img, b").count() == 0
    assert fits_the_screen(page)


def test_it_asks_for_the_key_and_offers_each_pair(visit, model, tmp_path):
    french = copy_of(model, tmp_path / "de-fr", {"Hund": "chien"}, target_lang="fr")
    with serving(model, french, api_key="dummy-key") as client:
        page = visit(client)
        page.get_by_label("Text").fill("Hund")
        expect(page.get_by_role("alert")).to_contain_text("the API key is missing")
        page.get_by_label("API key").fill("dummy-key")
        page.get_by_label("Languages").select_option(label="German → French")
        expect(page.locator("#translation")).to_have_text("chien")
        expect(page.get_by_role("alert")).to_be_hidden()


def test_the_reference_has_every_field(visit, service):
    page = visit(service, "/docs", **PHONE)
    assert {*TranslationQuery.model_fields, *Answer.model_fields} <= {
        *page.locator("dt code").all_inner_texts()
    }
    assert fits_the_screen(page)
