import json
import os
import re
import signal
import socket
import subprocess
import sys
from http.client import HTTPResponse

import pytest

from tests.serve.running import DOG, DOG_EN, Client, until
from tests.toy import smt_command


def test_it_serves_on_loopback_with_the_environment_s_key_and_drains_on_sigterm(model):
    command = smt_command("serve", "--model", model, "--port", 0)
    environment = os.environ | {"SMTLIB_API_KEY": "dummy-key\n"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            ready = re.fullmatch(
                r"serve: de to en on (http://127\.0\.0\.1:(\d+))\n", process.stderr.readline()
            )
            address = "127.0.0.1", int(ready[2])
            with Client(ready[1]) as client:
                assert client.post("/translate", json={"q": DOG}).status_code == 403

            def is_closed():
                with socket.socket() as probe:
                    return probe.connect_ex(address) != 0

            body = json.dumps({"q": [DOG] * 50, "api_key": "dummy-key"}).encode()
            with socket.create_connection(address, timeout=60) as connection:
                head = f"Host: here\r\nExpect: 100-continue\r\nContent-Length: {len(body)}"
                connection.sendall(f"POST /translate HTTP/1.1\r\n{head}\r\n\r\n".encode())
                assert connection.recv(100).startswith(b"HTTP/1.1 100")
                process.send_signal(signal.SIGTERM)
                until(is_closed)
                connection.sendall(body)
                (response := HTTPResponse(connection)).begin()
                assert json.load(response) == {"translatedText": [DOG_EN] * 50}
            assert (process.wait(60), process.stderr.read()) == (0, "")
        finally:
            process.kill()


def test_a_port_in_use_is_explained(smt, model):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = smt("serve", "--model", model, "--port", taken.getsockname()[1], expect=2).err
    assert "already in use" in said
    assert "--port" in said


def test_a_bad_model_and_two_of_one_pair_are_explained(smt, model, toy_model, tmp_path):
    assert "is not a model" in smt("serve", "--model", tmp_path, "--port", 0, expect=2).err
    said = smt("serve", "--model", model, "--model", toy_model, "--port", 0, expect=2).err
    assert f"{model} and {toy_model} both translate de to en" in said


def test_a_missing_extra_is_explained(smt, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert "pip install '.[serve]'" in smt("serve", "--model", "any", expect=2).err


@pytest.mark.parametrize("key", ["", " \n", "schlüssel"])
def test_a_key_that_cannot_be_used_does_not_leave_the_service_open(smt, monkeypatch, key):
    monkeypatch.setenv("SMTLIB_API_KEY", key)
    assert "SMTLIB_API_KEY is" in smt("serve", "--model", "any", "--port", 0, expect=2).err
