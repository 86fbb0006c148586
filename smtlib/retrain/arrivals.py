"""Finds the batches of parallel text in retraining's incoming folder."""

import logging
from typing import NamedTuple

from smtlib.corpus.pair_documents import sides_in_languages
from smtlib.corpus.parallel import ParallelFiles
from smtlib.errors import InputError
from smtlib.retrain.job import Job
from smtlib.retrain.records import Batch
from smtlib.storage.compression import ARCHIVE_SUFFIX, require_file
from smtlib.storage.location import Location, concurrently

log = logging.getLogger(__name__)


class Arrivals(NamedTuple):
    """The files of the incoming folder, by what retraining does with them."""

    batches: list[Batch]
    waiting: list[str]  # Files with one side of a text, whose other side has not arrived.
    ignored: list[str]


def find_arrivals(job: Job) -> Arrivals:
    """Groups the incoming files into batches, each with its fingerprints, and warns of those left over."""
    source, target = job.languages
    if not job.incoming.is_folder():
        raise InputError(f"there is no folder {job.incoming}.", "Check `retrain.incoming`.")
    names, suffixes = _candidates(job), (".tsv", f".{source}-{target}".lower())
    with_both_sides = {name for name in names if ARCHIVE_SUFFIX.sub("", name).lower().endswith(suffixes)}
    pairs, waiting, ignored = sides_in_languages(
        job.incoming, [name for name in names if name not in with_both_sides], source, target
    )
    groups = [*([name] for name in with_both_sides), *pairs]
    for name in waiting:
        log.warning("retrain: %s waits for its other side", job.incoming / name)
    naming = f"NAME.{source} with NAME.{target}, NAME.tsv or NAME.{source}-{target}"
    for name in ignored:
        log.warning("retrain: %s is not read, as it is not named %s", job.incoming / name, naming)
    if not groups:
        raise InputError(f"{job.incoming} has no parallel text.", f"Name the files {naming}.")

    def described(names: list[str]) -> Batch:
        return Batch(files=names, fingerprints=[fingerprint_of(job.incoming / name) for name in names])

    return Arrivals(concurrently(described, sorted(groups)), waiting, ignored)


def files_of(batch: Batch, job: Job) -> ParallelFiles:
    return ParallelFiles(tuple(job.incoming / name for name in batch.files), job.languages)


def fingerprint_of(file: Location) -> str:
    """A file's fingerprint, or an InputError that says why the file cannot be read."""
    try:
        return file.fingerprint()
    except OSError as error:
        require_file(file)
        raise InputError(f"cannot read {file}: {error.strerror}.", "Check the file's permissions.") from None


def _candidates(job: Job) -> list[str]:
    """The names in the incoming folder, without the job's own files and folders that may lie there too."""
    others = [place.name_within(job.incoming) for place in (*job.named_files, job.models, job.work)]
    skipped = tuple(f"{name}/" for name in others if name)
    return [name for name in job.incoming.file_stamps() if not f"{name}/".startswith(skipped)]
