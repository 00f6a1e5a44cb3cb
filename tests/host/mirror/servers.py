"""Real time-series servers on free loopback ports."""

import json
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

from benchmarks.servers import Server, free_port
from tests.system import require
from wickwatch.host.mirror import Influx
from wickwatch.host.service.listening import LOOPBACK

DATABASE = "wickwatch"


class Queried(Server):
    def __init__(self, command, port, log):
        super().__init__(command, port, log)
        self.url = f"http://{LOOPBACK}:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False, verify=False)


class Victoria(Queried):
    """Takes InfluxDB's v2 write API."""

    def __init__(self, folder):
        port = free_port()
        options = [f"-httpListenAddr={LOOPBACK}:{port}", f"-storageDataPath={folder / 'victoria'}"]
        super().__init__([require("victoria-metrics"), *options], port, folder / "victoria.log")

    def values(self, metric, **tags):
        """In order of time. A line that was sent again counts once, as in InfluxDB."""
        self.http.get("/internal/force_flush").raise_for_status()
        answer = self.http.get("/api/v1/export", params={"match[]": metric, "end": 2**32}).raise_for_status()
        found = set()
        for series in map(json.loads, answer.text.splitlines()):
            if tags.items() <= series["metric"].items():
                found |= set(zip(series["timestamps"], series["values"], strict=True))
        return sorted(found)


class Influxd(Queried):
    """InfluxDB 1.6, written to through its own endpoint, since it has no v2 API."""

    name = "influxd"

    def __init__(self, folder):
        port, config = free_port(), folder / "influxdb.conf"
        config.write_text(
            f'reporting-enabled = false\nbind-address = "{LOOPBACK}:{free_port()}"\n'
            f'[meta]\ndir = "{folder}/meta"\n[data]\ndir = "{folder}/series"\nwal-dir = "{folder}/wal"\n'
            f'[monitor]\nstore-enabled = false\n[http]\nbind-address = "{LOOPBACK}:{port}"\n'
        )
        super().__init__([require("influxd"), "-config", config], port, folder / "influxd.log")

    def start(self):
        super().start()
        self.query(f"CREATE DATABASE {DATABASE}")

    def write(self, lines):
        answer = self.http.post("/write", params={"db": DATABASE}, content="\n".join(lines).encode())
        assert answer.status_code == 204, answer.text

    @contextmanager
    def through_v2(self):
        """The real client, whose writes are passed on to this server's own endpoint."""
        influxd = self

        class Relay(BaseHTTPRequestHandler):
            def do_POST(self):
                lines = self.rfile.read(int(self.headers["Content-Length"]))
                answer = influxd.http.post("/write", params={"db": DATABASE}, content=lines)
                influxd.answers.append(answer.status_code)
                self.send_response(answer.status_code)
                self.end_headers()
                self.wfile.write(answer.content)

            def log_message(self, *_):
                pass

        self.answers = []
        with ThreadingHTTPServer((LOOPBACK, 0), Relay) as relay:
            threading.Thread(target=relay.serve_forever, args=(0.02,), daemon=True).start()
            try:
                with closing(Influx(f"http://{LOOPBACK}:{relay.server_port}", DATABASE, "lab")) as client:
                    yield client
            finally:
                relay.shutdown()

    def query(self, text):
        """The rows of every series."""
        (result,) = self.http.post("/query", data={"db": DATABASE, "q": text, "epoch": "ms"}).json()[
            "results"
        ]
        assert "error" not in result, result
        return [
            dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", [])
            for row in series["values"]
        ]
