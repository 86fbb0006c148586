"""moto's S3 on loopback, behind a layer that notes each request and can spoil it."""

import logging
import os
import socket
import threading
from dataclasses import dataclass, field
from typing import NamedTuple

SECRETS = {"AWS_ACCESS_KEY_ID": "DUMMYKEYIDFORTESTS", "AWS_SECRET_ACCESS_KEY": "dummy-secret-for-tests"}


def reserve_address():
    """Spark's workers inherit the environment, so it is set before anything starts."""
    listener = socket.create_server(("127.0.0.1", 0))
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(
        SECRETS,
        AWS_ENDPOINT_URL=f"http://127.0.0.1:{listener.getsockname()[1]}",
        AWS_DEFAULT_REGION="us-east-1",
        AWS_EC2_METADATA_DISABLED="true",
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        no_proxy="127.0.0.1",
    )
    return listener


class Request(NamedTuple):
    method: str
    target: str  # The path and the query.
    range: str | None

    @property
    def writes(self):
        return self.method not in ("GET", "HEAD")


@dataclass
class Server:
    """`spoil(request)` may say `throttle`, `refuse`, `drop`, `lose` (the answer) or `cut` (it short)."""

    requests: list = field(default_factory=list)
    spoil: object = None

    def start(self, listener):
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto, self._one_at_a_time = create_backend_app("s3"), threading.Lock()
        self.http = make_server(*listener.getsockname(), self, threaded=True, fd=listener.fileno())
        threading.Thread(target=self.http.serve_forever, daemon=True).start()

    def __call__(self, environ, start_response):
        from werkzeug import Request as Parsed
        from werkzeug import Response

        parsed = Parsed(environ)
        request = Request(parsed.method, parsed.full_path, parsed.headers.get("Range"))
        with self._one_at_a_time:  # moto's conditional writes are not atomic.
            self.requests.append(request)
            fault = self.spoil and self.spoil(request)
            if fault in ("throttle", "refuse", "drop"):
                parsed.get_data()
                code, status = ("AccessDenied", 403) if fault == "refuse" else ("SlowDown", 503)
                message = f"<Message>{parsed.headers['Authorization']}</Message>"
                answer = Response(f"<Error><Code>{code}</Code>{message}</Error>", status)
            else:
                answer = Response.from_app(self._moto, environ, buffered=True)
        if fault in ("drop", "lose"):
            environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
        if fault == "cut":
            answer.response = [answer.get_data()[: answer.content_length // 2]]
        return answer(environ, start_response)


def first(count, fault, when=lambda request: True):
    left = iter(range(count))
    return lambda request: when(request) and next(left, None) is not None and fault
