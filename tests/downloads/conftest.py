"""A server on the loopback address, which stands in for every service."""

import socket
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from shamal.downloads import transfer


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    body: bytes


@dataclass
class Server:
    """`answer(request)` gives a body, or a status, a body and headers."""

    url: str = ""
    answer: object = None
    requests: list = field(default_factory=list)


@pytest.fixture(autouse=True)
def waits(monkeypatch, tmp_path):
    """Nothing leaves this machine, no real key is read, and waits are noted, not waited."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        assert host == "127.0.0.1"
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("CDSAPI_RC", str(tmp_path / "cdsapirc"))
    monkeypatch.delenv("CDSAPI_URL", raising=False)
    monkeypatch.delenv("CDSAPI_KEY", raising=False)
    monkeypatch.chdir(tmp_path)
    noted = []
    monkeypatch.setattr(transfer, "sleep", noted.append)
    return noted


@pytest.fixture
def server():
    state = Server()

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            url = urlsplit(self.path)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            request = Request(url.path, dict(parse_qsl(url.query)), dict(self.headers), body)
            state.requests.append(request)
            reply = state.answer(request)
            status, body, headers = reply if isinstance(reply, tuple) else (200, reply, {})
            body = body.encode() if isinstance(body, str) else body
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = respond

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        state.url = f"http://127.0.0.1:{listener.server_port}"
        threading.Thread(target=listener.serve_forever, args=[0.01], daemon=True).start()
        yield state
        listener.shutdown()


@pytest.fixture
def download(cli, server):
    return lambda *arguments: cli("download", *arguments, "--server", server.url)
