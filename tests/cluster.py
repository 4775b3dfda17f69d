"""A further throwaway server, on loopback, that a test may crash and restart."""

import json
import os
import secrets
import socket
import subprocess
import sys
from pathlib import Path

from database import PROJECT, Database

PASSWORD = secrets.token_hex()
REPORT_AND_WAIT = "import json, os; print(json.dumps(dict(os.environ)), flush=True); os.read(0, 1)"


class Cluster:
    def __init__(self, **settings):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.process = subprocess.Popen(
            [PROJECT / "scripts" / "with-postgres", sys.executable, "-c", REPORT_AND_WAIT],
            env={**os.environ, "LOOPBACK_PORT": str(self.port), **settings},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.environment = {**json.loads(self.process.stdout.readline()), "PGPASSWORD": PASSWORD}
        with self.connect() as db:
            db.run("ALTER ROLE postgres PASSWORD %s", PASSWORD)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def connect(self, dbname="postgres", **settings):
        return Database(host=self.environment["PGHOST"], port=self.port, dbname=dbname, **settings)

    def control(self, action, mode="immediate"):
        """Recovery must follow an immediate `stop`."""
        subprocess.run([self.environment["SEAM_SERVER"], action, mode], check=True)

    def log(self):
        return (Path(self.environment["PGHOST"]) / "log").read_text()
