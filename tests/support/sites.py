"""A web server on loopback that stands in for a data publisher or a webhook receiver."""

import shutil
import ssl
import subprocess
import threading
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.needs import lacking


@dataclass
class Visit:
    path: str
    headers: dict
    body: bytes


def reply(body=b"", status=200, **headers):
    """A page. Header names are written with underscores."""

    def page(handler):
        handler.send_response(status)
        for name, value in ({"content_length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return page


class Site:
    def __init__(self, tls=None):
        self.pages = {}
        self.visits = []
        site = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                site.visits.append(Visit(self.path, {k.lower(): v for k, v in self.headers.items()}, body))
                pages = site.pages.get(self.path.partition("?")[0], [reply(status=404)])
                with suppress(OSError):
                    (pages.pop(0) if len(pages) > 1 else pages[0])(self)

            do_CONNECT = do_POST = do_PUT = do_GET

            def log_message(self, *arguments):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.port = self.server.server_address[1]

    def serve(self, path, *pages):
        """Answer with each page in turn, and with the last from then on. Gives the URL."""
        self.pages[path] = list(pages)
        return f"http://127.0.0.1:{self.port}{path}"

    def at(self, path):
        return [visit for visit in self.visits if visit.path.partition("?")[0] == path]

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.server.shutdown()
        self.server.server_close()


def localhost_tls(folder):
    """A server's context, whose own certificate is the file `cert` in the folder."""
    if not shutil.which("openssl"):
        lacking("needs openssl")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert "
        "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(folder / "cert", folder / "key")
    return tls
