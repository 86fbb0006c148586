import random
import shutil

import pytest

from smtlib.errors import InputError
from smtlib.training.dev_pairing import require_matching_lengths, require_matching_words
from tests.corpus.test_checking import invented, shifted
from tests.toy import toy_pairs, write_pairs


def check(pairs, truth):
    """Checks with a poor translator, which gets only every third word."""
    translations = {source: " ".join(target.split()[::3]) for source, target in truth}
    require_matching_lengths(pairs, ("de", "en"), "the files")
    require_matching_words(*zip(*pairs, strict=True), translations.get, "the files")


def shuffled(pairs):
    targets = random.Random(1).sample([target for _, target in pairs], len(pairs))
    return [(source, target) for (source, _), target in zip(pairs, targets, strict=True)]


def test_only_a_dev_set_that_does_not_match_is_refused():
    long, short = invented(600), list(toy_pairs(120, 3))
    for sound in (long[:1], long[:3], short, short[:1] * 50):
        check(sound, sound)
    for faulty, truth, message in (
        (
            shifted(long, 500, 1),
            long,
            r"stop matching near line (49|50)\d: each reference is 1 line further up",
        ),
        (shuffled(short), short, "a neighbouring line fits about as well"),
        ([pair[::-1] for pair in long], long, "look swapped"),
    ):
        with pytest.raises(InputError, match=message):
            check(faulty, truth)


def test_tuning_on_a_shifted_dev_set_keeps_the_old_weights(smt, toy_model, tmp_path):
    model = shutil.copytree(toy_model, tmp_path / "model")
    dev = write_pairs(tmp_path, "dev", shifted(list(toy_pairs(13, 2)), 1, 1), "dev-")
    assert "each reference is 1 line further up" in smt("tune", "--model", model, *dev, expect=2).err
    assert (model / "manifest.json").read_bytes() == (toy_model / "manifest.json").read_bytes()
