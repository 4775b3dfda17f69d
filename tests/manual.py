"""The pages of the manual, and their SQL examples as psql runs them."""

import re
import subprocess

from database import PROJECT

PAGES = [*sorted(PROJECT.glob("*.md")), *sorted((PROJECT / "docs").glob("*.md"))]
SAMPLE = PROJECT / "examples" / "sample.sql"
EXAMPLE = re.compile(r"```sql\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
MARK = "end of the example"


def examples(page):
    """Each with the output that a `text` block right after it shows, or with ''."""
    return EXAMPLE.findall(page.read_text())


def printed(db, scripts):
    """What psql prints for each script, all in one session, without its tags and row counts."""
    run = subprocess.run(
        ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-P", "footer=off"],
        input="".join(f"{script}\n\\echo {MARK}\n" for script in scripts),
        env=db.environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-2000:]
    # A busy machine expects to need longer.
    text = re.sub(r"about \d+ \w+ left", "about 0 s left", re.sub(r" +\n", "\n", run.stdout))
    return [own.strip("\n") + "\n" for own in text.split(f"{MARK}\n")[:-1]]
