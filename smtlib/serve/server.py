"""Runs the service: binds the port, opens the models, and answers requests until it gets a signal."""

import errno
import logging
import os
import signal
import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from ipaddress import ip_address
from types import FrameType
from typing import Any

import uvicorn

from smtlib.errors import InputError
from smtlib.serve.app import Options, create_app
from smtlib.serve.models import ServedModel, open_models, reloading
from smtlib.serve.workers import Workers
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

# Longer than the minute for which proxies keep an idle connection, or one may send just as this end closes.
_IDLE_SECONDS = 75


class Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """On a first signal, finishes the accepted requests and returns. A second ends the process.

        uvicorn's own handler would raise the signal again after draining.
        """
        self.should_exit = True
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, signal.SIG_DFL)


def serve(
    locations: Sequence[Location],
    changes: Mapping[str, Any],
    glossaries: Sequence[str],
    host: str,
    port: int,
    options: Options,
) -> None:
    with listen(host, port) as listener:
        models, (address, port, *_) = open_models(locations, changes, glossaries), listener.getsockname()
        if options.api_key is None and not ip_address(address).is_loopback:
            log.warning("serve: there is no API key, so anyone who can reach this port can use the models")
        with server_of(models, options) as server:
            pairs = ", ".join(str(model.pair) for model in models)
            log.info("serve: %s on http://%s:%d", pairs, f"[{address}]" if ":" in address else address, port)
            server.run([listener])


@contextmanager
def server_of(models: Sequence[ServedModel], options: Options) -> Iterator[Server]:
    """A server for some opened models, whose worker and reloading threads run while the context lasts."""
    with reloading(models), Workers(options.threads, options.queue) as workers:
        config = uvicorn.Config(
            create_app(models, workers, options),
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # A query string may hold users' text and the key.
            proxy_headers=False,
            timeout_keep_alive=_IDLE_SECONDS,
        )
        yield Server(config)


def listen(host: str, port: int) -> socket.socket:
    """Opens the listening socket, or raises an InputError that says why it cannot."""
    try:
        # For a name with both kinds of address, such as localhost, take IPv4, which more clients try.
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        raise InputError(
            f"the host `{host}` is unknown.", "Give `--host` an address of this machine."
        ) from None
    except OSError as error:
        remedy = {
            errno.EADDRINUSE: "Stop what is using it, or choose another `--port`.",
            errno.EACCES: "Choose a `--port` from 1024 up.",
        }.get(error.errno or 0, "Give `--host` an address of this machine.")
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot listen on port {port} of {host}: {reason}.", remedy) from None
    # An answer is two writes, and the second would wait for the client's delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
