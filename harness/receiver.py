"""A warehouse system's end of a webhook, on loopback."""

import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "0123456789abcdef-secret"


class Receiver(ThreadingHTTPServer):
    """`answer` gives the status for each request. `events` are those it took, repeats included."""

    def __init__(self, answer=lambda: 204):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer, self.events, self.url = answer, [], f"http://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """Its sender gets killed."""

    @property
    def ids(self):
        """In the order in which each first came."""
        return list(dict.fromkeys(event["id"] for event in self.events))

    def line(self):
        return f"- {{url: '{self.url}', secret: {SECRET}}}\n"


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        headers, body = self.headers, self.rfile.read(int(self.headers["Content-Length"]))
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        digest = hmac.new(SECRET.encode(), signed, hashlib.sha256).digest()
        is_genuine = headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
        status = self.server.answer() if is_genuine else 401
        if status < 300:
            self.server.events.append(json.loads(body))
        self.send_response(status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
