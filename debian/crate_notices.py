"""Prints the paragraphs of debian/copyright for what is linked. Usage: crate_notices.py MAJOR"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

NOTICE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
APACHE_TERMS = "TERMS AND CONDITIONS FOR USE, REPRODUCTION, AND DISTRIBUTION"
APACHE = "On Debian, the Apache License 2.0 is in /usr/share/common-licenses/Apache-2.0."


def cargo(command: str, major: str, *options: str) -> str:
    return subprocess.check_output(
        ["cargo", command, "--quiet", "--locked", f"--features=pg{major}", *options], text=True
    )


def linked_crates(major: str) -> list[dict[str, Any]]:
    """Macros and build scripts run in the compiler, and leave none of their own code."""
    tree = cargo("tree", major, "--edges=normal,no-proc-macro", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    host = subprocess.check_output(["rustc", "--print=host-tuple"], text=True).strip()
    metadata = json.loads(
        cargo("metadata", major, "--format-version=1", f"--filter-platform={host}")
    )
    return [own for own in metadata["packages"] if (own["name"], f"v{own['version']}") in linked]


def paragraph(name: str, holders: list[str], licence: str, texts: list[str]) -> str:
    licence = re.sub(r" OR |/", " or ", licence).replace(" AND ", ", and ")
    if "MIT" in licence and not any("Permission is hereby granted" in text for text in texts):
        texts = [*texts, "The terms of the MIT licence stand at the top of this file."]
    if "Apache" in licence:
        texts = [*texts, APACHE]
    lines = [
        f"Files: crates/{name}/*",
        "Copyright: " + "\n ".join(holders),
        f"License: {re.sub(r'[()]', '', licence)}",
        *(f" {line.rstrip() or '.'}" for line in "\n\n".join(texts).splitlines()),
    ]
    return "\n" + "\n".join(lines)


def notice_of(crate: dict[str, Any]) -> str:
    files = sorted(Path(crate["manifest_path"]).parent.iterdir())
    texts = [
        file.read_text(errors="replace").strip()
        for file in files
        if NOTICE_FILE.match(file.name) and file.is_file()
    ]
    # Debian wants a common licence named, and not repeated.
    texts = [text.partition(APACHE_TERMS)[0].strip() for text in texts]
    texts = [text for text in texts if not text.startswith("Apache License")]
    holders = crate["authors"] or [f"The {crate['name']} developers"]
    return paragraph(f"{crate['name']}-{crate['version']}", holders, crate["license"], texts)


if __name__ == "__main__":
    print(paragraph("std", ["The Rust Project Developers"], "MIT OR Apache-2.0", []))
    for crate in linked_crates(sys.argv[1]):
        print(notice_of(crate))
