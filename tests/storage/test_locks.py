import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from smtlib.errors import RunError
from smtlib.storage.locks import locked
from tests.s3_server import first

HOLDER = """
import sys, time
from smtlib.storage import leases, locate, locks
leases.LEASE_SECONDS = 2
with locks.locked(locate.locate(sys.argv[1])):
    print(flush=True)
    time.sleep(60)
"""


def test_of_many_runs_at_once_one_gets_the_lock(place, short_lease):
    start, turned_away = threading.Barrier(4), threading.Semaphore(0)

    def run(_):
        start.wait()
        try:
            with locked(place):
                return all(turned_away.acquire(timeout=20) for _ in range(3))
        except RunError as error:
            turned_away.release()
            return f"another run is writing {place}" in str(error) and "told"

    with ThreadPoolExecutor(4) as threads:
        assert sorted(map(str, threads.map(run, range(4)))) == ["True", "told", "told", "told"]
    assert place.entries() == {}


def test_a_living_run_is_named_and_a_dead_one_does_not_block(place, short_lease):
    with subprocess.Popen([sys.executable, "-c", HOLDER, str(place)], stdout=subprocess.PIPE) as holder:
        try:
            holder.stdout.readline()
            with pytest.raises(RunError, match=f"process {holder.pid} on"), locked(place):
                pass
        finally:
            holder.kill()
    with locked(place) as confirm:
        confirm()
    assert place.entries() == {}


def test_a_run_that_lost_touch_learns_that_it_lost_its_lock(bucket, s3, short_lease):
    with locked(bucket / "model") as confirm:
        s3.spoil = lambda request: request.writes and "refuse"
        time.sleep(0.3)
        s3.spoil, usurper = None, b'{"token": "other", "holder": "other"}'
        (bucket / "model" / ".smtlib-lock").write(usurper)
        with pytest.raises(RunError, match="taken over"):
            confirm()
    assert (bucket / "model" / ".smtlib-lock").read() == usurper


def test_a_lost_answer_does_not_lock_a_run_out_of_its_own_lock(bucket, s3):
    s3.spoil = first(1, "lose")
    with locked(bucket / "model") as confirm:
        confirm()
    assert bucket.entries() == {}
