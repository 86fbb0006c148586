import json
import shutil
import subprocess
import sys

import pytest
import sacrebleu

from smtlib.report.assessment import Translated, assess
from smtlib.report.charts import Point, line_chart
from smtlib.report.clusters import Dendrogram, average_linkage
from tests.moses.moses_files import ARPA, INI, write_moses


def assessed(*pairs):
    output = [Translated(f"source of {text}", text, 3, text.split()[:1]) for text, _ in pairs]
    return assess(output, [reference for _, reference in pairs], ["bleu"], "en")


def test_sentences_are_ranked_by_chrf_and_none_is_both_best_and_worst():
    found = assessed(("xyz", "a cat"), ("a cat", "a cat"), ("a cot", "a cat"), ("a cat", "a cat"), ("a", ""))
    assert [[each.number for each in some] for some in (found.best, found.worst)] == [[2, 3], [1]]
    assert found.best[1].chrf == pytest.approx(sacrebleu.sentence_chrf("a cot", ["a cat"]).score)
    assert (found.frequent_unknown, found.unknown_share) == ([("a", 4), ("xyz", 1)], 5 / 15)


def test_an_assessment_does_not_grow_with_the_set_or_its_lines():
    found = assessed(*((f"{n}{'x' * 2000}", "y" * 2000) for n in range(200)))
    assert len(found.model_dump_json()) < 20_000


@pytest.mark.parametrize("values", [[0], [100, 100], [41.02, 41.03], [-3.2e9, -2.9e9], [-7, 0.5, 1e4]])
def test_a_chart_holds_its_points_and_has_distinct_labels(values):
    chart = line_chart("", "", {"": [Point(n, value, str(n)) for n, value in enumerate(values)]})
    left, right, top, bottom = chart.frame
    assert all(left <= mark.x <= right and top <= mark.y <= bottom for mark in chart.lines[""])
    assert 2 <= len({label for _, label in chart.y_ticks}) == len(chart.y_ticks) <= 8


def test_languages_are_joined_by_the_mean_of_all_directions_between_them():
    scores = {("es", "pt"): 50, ("pt", "es"): 40, ("da", "sv"): 42, ("es", "da"): 10, ("sv", "pt"): 20}
    tree = average_linkage(["sv", "es", "ja", "da", "pt"], scores)
    assert [(sorted(each.languages), each.score) for each in tree.joins()] == [
        (["da", "sv"], 42),
        (["es", "pt"], 45),
        (["da", "es", "pt", "sv"], 15),
        (["da", "es", "ja", "pt", "sv"], None),
    ]
    second, first, *later = (fork.x for fork in Dendrogram.of(tree).forks)
    assert first < second < later[0] < later[1]


def test_info_imports_no_spark(toy_model):
    code = (
        "import sys; from smtlib.cli.main import main; sys.exit(main(sys.argv[1:]) or 'py4j' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", code, "info", "--model", toy_model], text=True)
    assert said.startswith("translation model, de → en") and "800 kept of 800" in said


def test_info_reads_what_was_imported(smt, tmp_path):
    smt("import-moses", "--ini", write_moses(tmp_path, INI), "--model", tmp_path / "moses")
    assert "phrases " in smt("info", "--model", tmp_path / "moses").out
    (tmp_path / "arpa").write_text(ARPA)
    smt("lm", "import", "--arpa", tmp_path / "arpa", "--model", tmp_path / "lm")
    said = smt("info", "--model", tmp_path / "lm").out
    assert said.startswith("language model") and "n-grams" in said and "phrases" not in said


def test_info_needs_neither_a_new_manifest_nor_a_whole_report(smt, toy_model, tmp_path):
    model = shutil.copytree(toy_model, tmp_path / "model")
    fields = json.loads((model / "manifest.json").read_text()) | {"format_version": 1}
    del fields["scores"]["dev_intervals"], fields["phrase_scores"], fields["compounds"]
    (model / "manifest.json").write_text(json.dumps(fields))
    (model / "report.html").write_bytes((model / "report.html").read_bytes()[:-200])
    said = smt("info", "--model", model).out
    assert "format 1" in said and f"BLEU = {fields['scores']['dev']['bleu']:.2f}\n" in said
    assert "report.html" not in said
    (model / "manifest.json").write_text(json.dumps(fields | {"scores": {"dev": 7}}))
    assert "manifest.json is damaged" in smt("info", "--model", model, expect=2).err
    assert "is not a model" in smt("info", "--model", tmp_path, expect=2).err
