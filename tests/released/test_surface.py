"""All that `surface.json` lists has been released, and so has to keep working. Additions are free."""

import json
from pathlib import Path

import pytest

from smtlib.settings.reading import load_settings
from tests.released.surface import ROOT, breaks, surface

RELEASED = json.loads((Path(__file__).parent / "surface.json").read_bytes())


def test_nothing_released_is_gone_or_narrowed(unpack):
    unpack("model-123fed2")
    assert list(breaks(RELEASED, surface("stored"))) == []


def test_every_released_preset_loads_and_changes_a_setting():
    presets = [name.removeprefix("file ") for name in RELEASED if name.endswith(".toml")]
    assert len(presets) >= 10
    for preset in presets:
        assert load_settings(ROOT / preset) != load_settings(), preset


@pytest.mark.parametrize(
    ("name", "traits", "is_break"),
    [
        ("smt train --model", None, True),
        ("smt train --model", {"required": None}, False),
        ("smt train --work", {"required": True}, True),
        ("smt train --new", {"takes": ["one"]}, False),
        ("smt train --new", {"required": True}, True),
        ("smt new --model", {"required": True}, False),
        ("smt train --source", {"takes": ["one"]}, True),
        ("smt train --dev-format", {"choices": ["text"]}, True),
        ("smt train --dev-format", {"choices": ["plf", "new", "text"]}, False),
        ("smt serve --port", {"default": 8000}, True),
        ("setting lm.order", {"maximum": 8}, True),
        ("setting lm.order", {"minimum": 2}, True),
        ("setting lm.order", {"minimum": 0, "maximum": None}, False),
        ("setting tune.rounds", {"maximum": 10}, True),
        ("python smtlib.Translator model", {"position": None}, True),
        ("python smtlib.Translator threads", {"position": 1}, False),
        ("python smtlib.Translator threads", {"default": "1"}, True),
    ],
)
def test_only_a_removal_or_a_narrowing_counts_as_a_break(name, traits, is_break):
    changed = {key: old for key, old in RELEASED.items() if key != name}
    if traits is not None:
        changed[name] = RELEASED.get(name, {}) | traits
    assert [each.startswith(name) for each in breaks(RELEASED, changed)] == [True] * is_break
