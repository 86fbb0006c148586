import pytest

import smtlib
from smtlib.decode import workspace
from tests.moses.factored_files import CHAINS, MOSES_SCORES, FactoredWorld, spelled

KINDS = [(chain, backs_off) for chain in CHAINS for backs_off in (False, True)]


@pytest.fixture
def imported(smt, tmp_path):
    def import_(world, limit=0):
        smt("import-moses", "--ini", world.write(tmp_path, limit), "--model", tmp_path / "model")
        return tmp_path / "model"

    return import_


def scored(model, lines):
    found = smtlib.Translator(model).n_best(lines, 1)
    return pytest.approx([each.score for (each,) in found], abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("chain", "backs_off"), KINDS)
def test_the_best_translations_are_those_of_brute_force(imported, seed, chain, backs_off):
    world = FactoredWorld(seed, chain, backs_off)
    translator = smtlib.Translator(imported(world), settings={"decode.beam": 100_000})
    for source in (world.sentence(1 + n % 3) for n in range(12)):
        expected, found = world.best_scores(source), translator.n_best(spelled(source), 5)
        assert [each.score for each in found] == pytest.approx(sorted(expected.values())[::-1][:5], abs=1e-4)
        assert [each.score for each in found] == pytest.approx(
            [expected[each.text] for each in found], abs=1e-4
        )
        for text in (min(expected, key=expected.get), found[0].text):
            assert translator.explain(spelled(source), text)["score"] == pytest.approx(
                expected[text], abs=1e-4
            )


@pytest.mark.parametrize(("chain", "backs_off"), MOSES_SCORES)
def test_an_imported_model_gives_moses_scores_and_so_does_its_export(
    smt, imported, tmp_path, chain, backs_off
):
    world = FactoredWorld(7, chain, backs_off)
    lines = [spelled(world.sentence(4)) for _ in range(4)]
    expected = MOSES_SCORES[chain, backs_off]
    model = imported(world, 6)
    assert scored(model, lines) == expected
    smt("export-moses", "--model", model, "--output", tmp_path / "out")
    smt("import-moses", "--ini", tmp_path / "out/moses.ini", "--model", tmp_path / "again")
    assert scored(tmp_path / "again", lines) == expected


def test_stores_that_fill_up_change_nothing(imported, monkeypatch):
    world = FactoredWorld(1, "tags, then the word", False)
    model, lines = imported(world, 6), [spelled(world.sentence(6)) for _ in range(30)]
    expected = [each.score for (each,) in smtlib.Translator(model).n_best(lines, 1)]
    for name in ("_FIRST_PARTIALS", "_MOST_KEPT_OPTIONS", "_MOST_JOINED_ENTRIES"):
        monkeypatch.setattr(workspace, name, 4)
    assert scored(model, lines) == expected


def test_the_table_limit_bounds_the_options_of_a_chain(imported):
    world = FactoredWorld(0, "words, then a filter", False)
    model, words = imported(world), [spelled(world.sentence(1)) for _ in range(20)]
    most, pruned = (
        max(map(len, smtlib.Translator(model, settings={"decode.table_limit": limit}).n_best(words, 50)))
        for limit in (0, 1)
    )
    assert pruned <= len(world.paths) < most


@pytest.mark.parametrize(
    ("file", "line", "message"),
    [
        ("T0", "a ||| u ||| 1", "T0, line 1: a word does not have the 2 factors"),
        ("G0", "l u 1 1", "G0, line 1: a word does not have the 2 factors"),
        ("G0", "l|p u 1", "G0, line 1: it does not have the 2 scores"),
        ("G0", "l|p", "G0, line 1: expected `input output scores`"),
    ],
)
def test_a_faulty_factored_table_names_its_line(smt, tmp_path, file, line, message):
    ini = FactoredWorld(0, "tags, then the word", False).write(tmp_path)
    (tmp_path / file).write_text(line)
    assert message in smt("import-moses", "--ini", ini, "--model", tmp_path / "model", expect=2).err
