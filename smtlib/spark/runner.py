"""The stage runner. A stage's output is keyed by its inputs' content, its settings and its version.

That one rule gives resuming and reuse, and a changed file can never be served from a stale stage.
"""

import hashlib
import json
import logging
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from smtlib.errors import InputError
from smtlib.model.components import NO_PARTS, Parts, copy_parts
from smtlib.model.manifest import Manifest
from smtlib.settings import SparkSettings
from smtlib.spark.cluster import Cluster
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_RECEIPT = "done.json"


@dataclass(frozen=True)
class Stage:
    """A stage's folder. `facts` are the few figures that it hands on once it has finished."""

    folder: Location
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def model(self) -> Location:
        """Its share of the model directory."""
        return self.folder / "model"

    @property
    def passing(self) -> Location:
        """For what only its own later jobs read."""
        return self.folder / "passing"


@dataclass
class Runner:
    cluster: Cluster
    work: Location

    @property
    def text_store(self) -> Location:
        return self.work / "text"

    def run(
        self, name: str, version: int, inputs: Any, jobs: int, build: Callable[[Stage], dict[str, Any]]
    ) -> Stage:
        """Raise `version` whenever a change to the code changes what `build` writes."""
        stage = self._stage(name, [version, inputs])
        if (facts := _finished(stage)) is not None:
            log.info("%s: reused from an earlier run", name)
            return Stage(stage.folder, facts)
        stage.folder.delete()
        self.cluster.context  # noqa: B018 (starting Spark is no part of a stage's time)
        started = time.perf_counter()
        with self.cluster.progress.stage(name, jobs):
            facts = to_jsonable_python(build(stage))
        stage.passing.delete()
        receipt = {"version": version, "facts": facts, "files": stage.folder.file_stamps()}
        (stage.folder / _RECEIPT).write(json.dumps(receipt).encode())
        log.info("%s: done in %.1f s", name, time.perf_counter() - started)
        return Stage(stage.folder, facts)

    def gather(
        self, name: str, stages: Sequence[Stage], manifest: Manifest, added: Parts = NO_PARTS
    ) -> Stage:
        """Put the stages' shares and the further parts together as one model, which tasks can open."""
        inputs = [[stage.key for stage in stages], manifest.settings.get("decode"), added.fingerprints()]
        whole = self._stage(name, inputs)
        whole.folder.delete()
        for stage in stages:
            stage.model.copy_to(whole.model)
        copy_parts(added, whole.model)
        manifest.write(whole.model)
        return whole

    def _stage(self, name: str, inputs: Any) -> Stage:
        described = json.dumps(to_jsonable_python(inputs), sort_keys=True).encode()
        return Stage(self.work / f"{name.replace(' ', '-')}-{hashlib.sha256(described).hexdigest()[:24]}")


@contextmanager
def running(
    master: str | None, settings: SparkSettings, work: Location | None, shared: Location | None
) -> Iterator[Runner]:
    """Without `work`, stages go to a temporary folder: on a cluster, beside the `shared` path."""
    with Cluster(master, settings) as cluster:
        if work is None:
            parent = (
                None if cluster.is_local else Path.cwd() if shared is None else shared.absolute().path.parent
            )
            work = Location(
                Path(cluster.enter_context(tempfile.TemporaryDirectory(prefix="smtlib-work-", dir=parent)))
            )
        elif work.exists() and not work.is_folder():
            raise InputError(f"the work folder {work} is a file.", "Name another with `--work`.")
        (work / "text").require_writable()
        yield Runner(cluster, work.absolute())


def _finished(stage: Stage) -> dict[str, Any] | None:
    """The facts of a stage whose receipt and files are all as it left them."""
    try:
        receipt = json.loads((stage.folder / _RECEIPT).read())
    except (OSError, ValueError):
        return None
    return receipt["facts"] if receipt["files"].items() <= stage.folder.file_stamps().items() else None
