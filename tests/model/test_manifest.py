import json

import pytest

from smtlib.errors import InputError
from smtlib.model.manifest import Manifest, aligner_settings, read_manifest, stored_settings
from smtlib.model.stored_manifest import CAPABILITIES, IMPLIED_SETTINGS
from smtlib.settings import AlignSettings, DecodeSettings, Settings
from smtlib.storage.locate import locate
from smtlib.training.plan import Plan

BARE = {
    "format": "smtlib",
    "format_version": 1,
    "kind": "translation model",
    "tokenized": False,
    "settings": {"decode": {"beam": 7}},
    "counts": {"ngrams": [3], "phrase_pairs": 1, "shards": 1, "models": []},
}


@pytest.fixture
def stored(tmp_path):
    def store(**fields):
        (tmp_path / "manifest.json").write_text(json.dumps(BARE | fields))
        return locate(tmp_path)

    return store


def test_a_changed_default_does_not_change_a_stored_model(stored, monkeypatch):
    later = Settings(decode=DecodeSettings(search="stack", table_limit=1), align=AlignSettings(sharpness=2.0))
    monkeypatch.setattr("smtlib.model.manifest.Settings", lambda: later)
    decode = stored_settings(model := stored(), read_manifest(model)).decode
    assert (decode.beam, decode.search, decode.table_limit) == (7, "cube", 20)
    stored(kind="aligner")
    assert aligner_settings(model, read_manifest(model)).sharpness == 1.2


def test_each_setting_that_affects_use_has_a_value_for_manifests_that_lack_it():
    assert IMPLIED_SETTINGS["translation model"]["decode"].keys() == DecodeSettings.model_fields.keys()
    assert IMPLIED_SETTINGS["aligner"]["align"].keys() == AlignSettings.model_fields.keys()


def test_what_a_newer_release_merely_records_is_ignored_and_kept(stored):
    model = stored(licence="CC0", settings={"grammar": {"span": 10}, "lm": {"bits": 8}})
    manifest = read_manifest(model)
    assert stored_settings(model, manifest).decode.beam == 400
    manifest.changed(weights={"words": 1.0}).write(model)
    fields = json.loads((model / "manifest.json").read())
    assert (fields["licence"], fields["settings"]["grammar"]) == ("CC0", {"span": 10})


def test_a_model_that_requires_what_this_release_lacks_is_refused(stored):
    with pytest.raises(InputError, match=r"needs `grammar`.*\n.*Upgrade"):
        read_manifest(stored(requires=["joint model", "grammar"]))


def test_a_manifest_lists_what_it_requires(tmp_path):
    def requires(**settings):
        Plan.of("de", "en", False, Settings().updated(settings)).manifest.write(locate(tmp_path))
        return json.loads((tmp_path / "manifest.json").read_text())["requires"]

    sparse, factored = requires(tune={"method": "perceptron"}), requires(factors={"target": ["word", "pos"]})
    assert sparse == ["compounds", "literals", "class model", "joint model", "sparse model"]
    assert {*sparse, *factored, *requires(text={"protect": ["a+"]})} == CAPABILITIES
    assert Manifest.of_aligner("de", "en", False).requires == []


@pytest.mark.parametrize("settings", [7, {"decode": 7}])
def test_settings_of_the_wrong_type_are_damage(stored, settings):
    with pytest.raises(InputError, match=r"is damaged \(`settings"):
        read_manifest(stored(settings=settings))
