"""The guard's index against rstar. Both are in Rust, so changing_index.rs does the timing."""

import os
import subprocess

from . import report
from .server import PROJECT, Server


def run(_: Server) -> None:
    report.heading("The index that changes", "Work", "Vertices", "pg_seam", "`rstar`", "Speed-up")
    # In the usual folder, a build without PostgreSQL would take the place of the extension's.
    folder = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target") / "index-bench"
    command = [
        "cargo",
        "bench",
        "-q",
        "--locked",
        "--bench=changing_index",
        f"--target-dir={folder}",
    ]
    subprocess.run(command, cwd=PROJECT, check=True)
