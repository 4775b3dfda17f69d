"""Serves the page of `make map` and its tiles, on loopback. Usage: serve.py MAPLIBRE_FOLDER PORT"""

import contextlib
import json
import re
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import psycopg

HERE = Path(__file__).parent
DEFAULT_PORT = 8000
TYPES = {".html": "text/html", ".css": "text/css", ".mjs": "text/javascript"}
TILE = re.compile(r"/(map|plain)/(\d{1,2})/(\d{1,9})/(\d{1,9})")
# Whatever a property holds, the page runs no other script and asks no other host.
POLICY = "default-src 'self'; img-src 'self' data: blob:; worker-src 'self' blob:"
DESCRIPTION = """
    SELECT obj_description('map_tile'::regproc)::jsonb || jsonb_build_object('families', (
        SELECT jsonb_object_agg(layer, values) FROM (
            SELECT layer, jsonb_agg(DISTINCT properties -> layer) AS values FROM map
            WHERE layer NOT IN ('rows', 'borders') AND key IS NOT NULL GROUP BY 1) parents))"""


class Server(ThreadingHTTPServer):
    def __init__(self, port: int, maplibre: Path) -> None:
        super().__init__(("127.0.0.1", port), Handler)
        own = [HERE / name for name in ["index.html", "page.css", "page.mjs", "style.mjs"]]
        self.files = {f"/{path.name}": path for path in [*own, *maplibre.glob("maplibre-gl*")]}
        self.files["/"] = own[0]

    def handle_error(self, *request: Any) -> None:
        # A browser hangs up on each tile that it no longer needs.
        if not isinstance(sys.exc_info()[1], ConnectionError):
            super().handle_error(*request)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    server: Server
    database: psycopg.Connection[Any]

    def handle(self) -> None:
        with psycopg.connect(autocommit=True, client_encoding="UTF8") as self.database:
            super().handle()

    def do_GET(self) -> None:
        file = self.server.files.get(self.path.partition("?")[0])
        # Another site could point a name of its own at this address, and so read the map.
        if self.headers.get("Host", "").split(":")[0] not in ("127.0.0.1", "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif file and file.suffix in TYPES:
            self.reply(file.read_bytes(), f"{TYPES[file.suffix]}; charset=utf-8")
        elif self.path == "/map.json":
            self.reply(json.dumps(self.value(DESCRIPTION)).encode(), "application/json")
        elif match := TILE.fullmatch(self.path):
            self.reply_with_tile(match[1], *map(int, match.groups()[1:]))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def reply_with_tile(self, name: str, *place: int) -> None:
        z, x, y = place
        if z > 30 or max(x, y) >= 2**z:
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            tile = self.value(f"SELECT {name}_tile({z}, {x}, {y})")
            self.reply(tile, "application/vnd.mapbox-vector-tile")

    def value(self, query: str) -> Any:
        return self.database.execute(query.encode(), binary=True).fetchall()[0][0]

    def reply(self, body: bytes, content_type: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", POLICY)
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        pass


def listen(port: str, maplibre: Path) -> Server:
    """With no port given, any free one will do if the default is taken."""
    try:
        return Server(int(port or DEFAULT_PORT), maplibre)
    except (OSError, OverflowError) as error:
        if port:
            sys.exit(f"Cannot listen on port {port}: {error}. PORT= chooses another.")
        return Server(0, maplibre)


if __name__ == "__main__":
    with listen(sys.argv[2], Path(sys.argv[1])) as server, contextlib.suppress(KeyboardInterrupt):
        print(f"The map is at http://127.0.0.1:{server.server_port}/ until Ctrl-C.", flush=True)
        server.serve_forever()
