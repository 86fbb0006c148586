"""The service on a thread of this process, and copies of a model to give it."""

import json
import shutil
import threading
import time
from contextlib import contextmanager

import httpx

from smtlib.serve.app import Options
from smtlib.serve.models import open_models
from smtlib.serve.server import listen, server_of
from smtlib.storage.locate import locate

DOG, BIRD = "Der rote Hund hat einen alte Mann gesehen.", "Der kleine Vogel hatte keinen große Fisch gejagt!"
DOG_EN, BIRD_EN = "The red dog has seen one old man.", "The small bird had chased no big fish!"


class Client(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=url, trust_env=False, verify=False, timeout=120)
        self.url = url

    def ask(self, q, **fields):
        response = self.post("/translate", json={"q": q, **fields})
        assert response.status_code == 200, response.text
        return response.json()

    def translate(self, q, **fields):
        return self.ask(q, **fields)["translatedText"]

    def metric(self, name):
        lines = (line.rpartition(" ") for line in self.get("/metrics").text.splitlines())
        return next((float(value) for own, _, value in lines if own == name), 0)


@contextmanager
def serving(*models, threads=2, queue=64, max_bytes=50_000, api_key=None, changes=None, glossaries=()):
    opened = open_models([locate(str(model)) for model in models], changes or {}, glossaries)
    options = Options(threads, queue, max_bytes, 100_000, api_key)
    with listen("127.0.0.1", 0) as listener, server_of(opened, options) as server:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        try:
            with Client(url) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


def copy_of(model, folder, memory=None, **manifest):
    shutil.copytree(model, folder)
    (folder / "manifest.json").write_text(
        json.dumps(json.loads((model / "manifest.json").read_text()) | manifest)
    )
    if memory is not None:
        (folder / "memory.json").write_text(json.dumps(memory))
    return folder


def until(condition):
    """The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
