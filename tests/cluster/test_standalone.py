"""Every job on a real master and two workers, which share only S3 with the driver: `make test-cluster`."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pyspark
import pytest

from smtlib.spark.java import java_home
from tests.toy import LANGUAGES, noisy_pairs

pytestmark = pytest.mark.cluster

ROOT = Path(__file__).parents[2]
SETTINGS = ["--set", "corpus.block_lines=100", "--set", "tune.rounds=1"]


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)


class Standalone:
    def __init__(self, folder):
        self.folder, self.daemons = folder, []
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"spark://127.0.0.1:{self.port}"

    def start(self):
        subprocess.run(
            [ROOT / "deploy" / "pack", self.folder / "smtlib.tar.gz"],
            check=True,
            env=self.environment("pack"),
        )
        log = self.daemon("master", "master.Master", "--port", self.port)
        wait_for(lambda: "ALIVE" in log.read_text(), "the master")
        for name in ("one", "two"):
            self.daemon(name, "worker.Worker", "--cores", 1, "--memory", "1g", "--work-dir", "work", self.url)
        wait_for(lambda: log.read_text().count("Registering worker") == 2, "the workers")

    def environment(self, name):
        """Each has a home, a cache and scratch space of its own."""
        (home := self.folder / name / "tmp").mkdir(parents=True, exist_ok=True)
        own = dict.fromkeys(["TMPDIR", "SPARK_LOCAL_DIRS", "XDG_CACHE_HOME"], str(home))
        inherited = {
            name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
        }
        spark = {"SPARK_HOME": pyspark.__path__[0], "JAVA_HOME": str(java_home(pyspark.__version__))}
        return inherited | own | spark | {"PYTHON": sys.executable, "SPARK_DAEMON_MEMORY": "256m"}

    def daemon(self, name, kind, *arguments):
        environment, log = self.environment(name), self.folder / name / "log"
        environment["SPARK_DAEMON_JAVA_OPTS"] = "-Dspark.master.rest.enabled=false -XX:TieredStopAtLevel=1"
        command = [f"{environment['SPARK_HOME']}/bin/spark-class", f"org.apache.spark.deploy.{kind}"]
        command += map(str, ["--host", "127.0.0.1", "--webui-port", 0, *arguments])
        with log.open("w") as stream:
            self.daemons.append(
                psutil.Popen(command, cwd=log.parent, env=environment, stdout=stream, stderr=stream)
            )
        return log

    def stop(self):
        for process in [
            each for daemon in self.daemons for each in (daemon, *daemon.children(recursive=True))
        ]:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def submit(self, job, *arguments, packed=True):
        (events := self.folder / "driver" / "events").mkdir(parents=True, exist_ok=True)
        settings = {
            "spark.pyspark.driver.python": sys.executable,
            "spark.driver.host": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
            "spark.eventLog.enabled": "true",
            "spark.eventLog.dir": events,
            "spark.eventLog.compress": "false",
            "spark.eventLog.rolling.enabled": "false",
        }
        if not packed:
            settings["spark.pyspark.python"] = Path(sys.executable).resolve()
        command = [ROOT / "deploy" / "submit", "--master", self.url, "--name", "as given"]
        command += ["--properties-file", ROOT / "conf" / "spark.properties"]
        command += ["--archives", f"{self.folder}/smtlib.tar.gz#environment"] if packed else []
        command += [word for name, value in settings.items() for word in ("--conf", f"{name}={value}")]
        return subprocess.Popen(
            list(map(str, [*command, ROOT / "jobs" / f"{job}.py", *arguments])),
            cwd=self.folder / "driver",
            env=os.environ | {"PYSPARK_PYTHON": sys.executable},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, job, *arguments):
        with self.submit(job, *arguments) as process:
            said = process.communicate(timeout=900)[0]
        assert process.returncode == 0, said[-5000:]

    def last_events(self, kind):
        log = max((self.folder / "driver" / "events").glob("app-*"))
        return [
            each for each in map(json.loads, log.read_text().splitlines()) if each["Event"].endswith(kind)
        ]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    standalone = Standalone(tmp_path_factory.mktemp("cluster"))
    try:
        standalone.start()
        yield standalone
    finally:
        standalone.stop()


@pytest.fixture
def text(bucket):
    pairs = noisy_pairs(460)
    for name, part in {"incoming/train": pairs[:360], "more": pairs[360:400], "dev": pairs[400:]}.items():
        for language, lines in zip(("de", "en"), zip(*part, strict=True), strict=True):
            (bucket / f"{name}.{language}").write("".join(f"{line}\n" for line in lines).encode())
    return ["--source", bucket / "incoming/train.de", "--target", bucket / "incoming/train.en"]


def files(folder):
    return {name: (folder / name).read() for name in folder.entries() if not name.endswith("report.html")}


def test_training_outlives_an_executor_and_gives_local_mode_s_model(cluster, bucket, text, smt, spark):
    arguments = [
        *text,
        *LANGUAGES,
        *SETTINGS,
        "--dev-source",
        bucket / "dev.de",
        "--dev-target",
        bucket / "dev.en",
    ]
    with cluster.submit(
        "train", *arguments, "--model", bucket / "cluster", "--master", "local[1]"
    ) as process:
        said = []
        for line in process.stdout:
            said.append(line)
            if "diagonal iteration 2" in line:
                (executor,) = (each for each in cluster.daemons[1].children() if each.name() == "java")
                for each in (executor, *executor.children(recursive=True)):
                    each.kill()
    assert process.returncode == 0, "".join(said[-50:])
    assert cluster.last_events("ExecutorRemoved")
    assert len({each["Task Info"]["Executor ID"] for each in cluster.last_events("TaskEnd")}) == 3
    used = cluster.last_events("EnvironmentUpdate")[0]["Spark Properties"]
    assert (used["spark.master"], used["spark.app.name"], used["spark.executor.memory"]) == (
        cluster.url,
        "as given",
        "1g",
    )
    smt("train", *arguments, "--model", bucket / "local")
    assert files(bucket / "cluster") == files(bucket / "local")

    arguments = ["--model", bucket / "cluster", "--input", bucket / "incoming/train.de", "--n-best", 2]
    cluster.run("translate", *arguments, "--output", bucket / "output")
    assert (bucket / "output").read().decode() == smt("translate", *arguments).out


@pytest.mark.parametrize("job", ["align", "language_model", "sentence_align", "tune", "curve", "matrix"])
def test_a_job_writes_what_its_command_does(job, cluster, bucket, text, smt, spark):
    for language in ("de", "en"):
        for name in ("dev", "more"):
            (bucket / language / name).fill_from(bucket / f"{name}.{language}")
    dev = ["--dev-source", bucket / "dev.de", "--dev-target", bucket / "dev.en"]
    if job == "tune":
        smt("train", *text, *LANGUAGES, *SETTINGS, "--model", bucket / "model")
    command, arguments = {
        "tune": (
            ["tune"],
            ["--model", bucket / "model", *dev, "--set=tune.rounds=1", "--output", "{}/tuned"],
        ),
        "curve": (
            ["curve"],
            [*text, *dev, *LANGUAGES, *SETTINGS, "--shares", 2, "--output", "{}/curve.html"],
        ),
        "matrix": (["matrix"], ["--text", text[1], text[3], *SETTINGS, "--output", "{}"]),
        "align": (["align"], [*text, *SETTINGS, "--output", "{}/links", "--save", "{}/aligner"]),
        "language_model": (
            ["lm", "train"],
            ["--input", text[3], *SETTINGS, "--arpa", "{}/arpa", "--model", "{}/lm"],
        ),
        "sentence_align": (
            ["sentence-align"],
            ["--source", bucket / "de", "--target", bucket / "en", "--output", "{}/beads"],
        ),
    }[job]
    cluster.run(job, *(str(each).format(bucket / "cluster") for each in arguments))
    smt(*command, *(str(each).format(bucket / "local") for each in arguments))
    assert cluster.last_events("TaskEnd") and files(bucket / "cluster") == files(bucket / "local") != {}


def test_the_retraining_job_updates_as_its_command_does(cluster, bucket, text, smt, spark):
    config = (ROOT / "conf" / "retrain-local.toml").read_text().replace("held-out", "dev")
    (bucket / "retrain.toml").write(f"{config}max_bleu_drop = 20.0\n[corpus]\nremember = 0\n".encode())
    arguments = ["--config", bucket / "retrain.toml", *SETTINGS, "--set"]
    for models in ("cluster", "local"):
        smt("retrain", *arguments, f"retrain.models={models}")
    for language in ("de", "en"):
        (bucket / f"incoming/more.{language}").fill_from(bucket / f"more.{language}")
    cluster.run("retrain", *arguments, "retrain.models=cluster")
    assert "accepted (update)" in smt("retrain", *arguments, "retrain.models=local").out
    assert files(bucket / "cluster/versions/000002") == files(bucket / "local/versions/000002") != {}


def test_executors_without_the_archive_are_explained(cluster, bucket, text):
    with cluster.submit("align", *text, "--output", bucket / "links", packed=False) as process:
        said = process.communicate(timeout=900)[0]
    assert process.returncode == 1 and "error: the executors' Python lacks" in said


def test_every_job_is_run_here():
    jobs = {"train", "translate", "align", "language_model", "sentence_align", "retrain"}
    jobs |= {"tune", "curve", "matrix"}
    assert {file.stem for file in (ROOT / "jobs").glob("*.py")} == jobs
