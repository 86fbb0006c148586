"""The one job on a standalone cluster that `make test` runs. `make test-cluster` runs all the others."""

import smtlib
from tests.cluster.standalone import running_cluster
from tests.toy import LANGUAGES, contents, toy_pairs, write_pairs


def test_a_submitted_training_job_runs_on_a_worker_and_gives_local_mode_s_model(tmp_path, smt, spark):
    arguments = [*write_pairs(tmp_path, "train", toy_pairs(300, 1)), *LANGUAGES]
    arguments += [*write_pairs(tmp_path, "dev", toy_pairs(10, 2), "dev-"), "--set", "tune.rounds=1"]
    arguments += ["--set", "corpus.block_lines=150"]
    smt("train", *arguments, "--model", tmp_path / "local")

    with running_cluster(tmp_path / "cluster", ["worker"], isolated=False) as cluster:
        cluster.run("train", *arguments, "--model", tmp_path / "submitted")

    assert cluster.last_events("EnvironmentUpdate")[0]["Spark Properties"]["spark.master"] == cluster.url
    executors = {each["Task Info"]["Executor ID"] for each in cluster.last_events("TaskEnd")}
    assert executors and "driver" not in executors
    assert contents(tmp_path / "submitted") == contents(tmp_path / "local")
    ((source, target),) = toy_pairs(1, 3)
    assert smtlib.Translator(tmp_path / "submitted").translate(source) == target
