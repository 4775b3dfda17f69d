"""Times and weighs queries on the server that scripts/with-postgres starts."""

import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import psycopg

PROJECT = Path(__file__).parent.parent
DATA = Path(os.environ.get("SEAM_DATA", PROJECT.parent / "shared" / "data"))
RUNS = 5
# A job is not repeated once it has taken this long in all.
PATIENCE_SECONDS = 6.0


def best_time(job: Callable[[], object], patience: float = PATIENCE_SECONDS) -> float:
    times: list[float] = []
    while len(times) < RUNS and sum(times) < patience:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def status_bytes(pid: int, field: str) -> int:
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.split(field + ":")[1].split()[0])


def counted(call: str, table: str) -> str:
    """A whole query that makes every result of `call` and sends none of them."""
    return f"SELECT sum(ST_NPoints(g)) FROM (SELECT {call} AS g FROM {table} OFFSET 0) s"


class Server:
    def __init__(self) -> None:
        self.connection = psycopg.connect(autocommit=True)
        self.run("SET client_min_messages = error")
        self.run((PROJECT / "bench" / "measures.sql").read_text())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()

    def run(self, query: str) -> psycopg.Cursor[Any]:
        return self.connection.execute(query.encode(), prepare=False)

    def row(self, query: str) -> tuple[Any, ...]:
        (row,) = self.run(query).fetchall()
        return tuple(row)

    def value(self, query: str) -> Any:
        return self.row(query)[0]

    def table(self, name: str, query: str) -> str:
        self.run(f"DROP TABLE IF EXISTS {name}; CREATE UNLOGGED TABLE {name} AS {query}")
        self.run(f"VACUUM ANALYZE {name}")
        return name

    def dataset(self, name: str) -> str:
        if self.value(f"SELECT to_regclass('{name}')") is None:
            subprocess.run(["bash", DATA / "load", name], check=True)
            self.run(f"VACUUM {name}")
        return name

    def ten_copies(self, name: str) -> str:
        """The dataset ten times, side by side."""
        if self.value(f"SELECT to_regclass('{name}_x10')") is None:
            self.table(
                f"{name}_x10",
                f"""SELECT copy * 1000000 + id AS id, ST_Translate(geom, copy * width, 0) AS geom
                    FROM generate_series(0, 9) copy, {self.dataset(name)},
                         (SELECT ceil(max(ST_XMax(geom)) - min(ST_XMin(geom))) AS width
                          FROM {name}) w ORDER BY 1""",
            )
            self.run(f"ALTER TABLE {name}_x10 ADD PRIMARY KEY (id)")
        return f"{name}_x10"

    def vertices(self, table: str) -> int:
        return int(self.value(f"SELECT sum(ST_NPoints(geom)) FROM {table}"))

    def work(self, query: str) -> Callable[[], object]:
        return lambda: self.run(query)

    def seconds(self, query: str) -> float:
        return best_time(self.work(query))

    def seconds_once(self, command: str) -> float:
        start = time.perf_counter()
        self.run(command)
        return time.perf_counter() - start

    def memory(self, field: str) -> int:
        """Of the backend, shared buffers aside."""
        pid = self.value("SELECT pg_backend_pid()")
        return status_bytes(pid, field) - status_bytes(pid, "RssShmem")

    def idle_memory(self) -> int:
        self.run("SELECT seam_simplify('POINT(0 0)', 1) OVER ()")
        return self.memory("VmRSS")

    def peak_memory(self) -> int:
        return self.memory("VmHWM")


def peak_memory(query: str) -> int:
    """The most that a new backend holds above its idle size."""
    with Server() as server:
        idle = server.idle_memory()
        server.run(query)
        return server.peak_memory() - idle
