"""Prints the sections named on the command line, or all of them, as Markdown."""

import sys
from collections.abc import Callable

from . import (
    cancel,
    changing_index,
    combining,
    fixing,
    generalize,
    methods,
    overlap,
    parcels,
    pyramid,
    repair,
    scaling,
    simplify,
    table_job,
)
from .server import DATA, Server

SECTIONS: dict[str, Callable[[Server], None]] = {
    "simplify": simplify.run,
    "quality": simplify.run_quality,
    "parcels": parcels.run,
    "methods": methods.run,
    "comparison": methods.compare,
    "repair": repair.run,
    "fixing": fixing.run,
    "overlap": overlap.run,
    "combining": combining.run,
    "generalize": generalize.run,
    "table": table_job.run,
    "pyramid": pyramid.run,
    "scaling": scaling.run,
    "cancel": cancel.run,
    "index": changing_index.run,
}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in SECTIONS]:
        sys.exit(f"There is no benchmark {unknown[0]}. ONLY takes: {' '.join(SECTIONS)}")
    if not (DATA / "load").exists():
        sys.exit(f"The real maps are not in {DATA}. Set SEAM_DATA to their folder.")
    for name in names or SECTIONS:
        with Server() as server:
            SECTIONS[name](server)


if __name__ == "__main__":
    main(sys.argv[1:])
