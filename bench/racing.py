"""Times pg_seam and a peer in turns, so that a busy moment of the machine costs both alike."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

from . import report

Work = Callable[[], object]
LEAST_ROUNDS = 5
MOST_ROUNDS = 15
# Quick jobs take more turns, up to this many seconds.
PATIENCE_SECONDS = 6.0


@dataclass
class Times:
    seconds: list[float]

    def __str__(self) -> str:
        return report.duration(statistics.median(self.seconds))

    def __add__(self, other: "Times") -> "Times":
        return Times([a + b for a, b in zip(self.seconds, other.seconds, strict=True)])

    def over(self, other: "Times", target: float = 0) -> str:
        """The median ratio of the pairs, with its range."""
        ratios = sorted(a / b for a, b in zip(self.seconds, other.seconds, strict=True))
        median = statistics.median(ratios)
        spread = "-".join(report.times(ratio)[:-1] for ratio in (ratios[0], ratios[-1]))
        return f"{report.times(median)} ({spread})" + (", missed" if median < target else "")


def in_turns(*jobs: Work) -> list[Times]:
    times = [Times([]) for _ in jobs]
    begin = time.perf_counter()
    for turn in range(MOST_ROUNDS):
        if turn >= LEAST_ROUNDS and time.perf_counter() - begin > PATIENCE_SECONDS:
            break
        for job, own in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            own.seconds.append(time.perf_counter() - start)
    return times


def heading(title: str) -> None:
    report.heading(title, "Job", "pg_seam", "Peer", "Peer's time", "Speed-up", "Target")


def result(job: str, ours: Times, peer: str, theirs: Times, target: float) -> None:
    report.row(job, ours, peer, theirs, theirs.over(ours, target), f"{target:g}×")


def against(peer: str, theirs: Work, *jobs: tuple[str, Work, float]) -> None:
    """Each job has its name and the speed-up to reach."""
    *all_ours, their_times = in_turns(*(work for _, work, _ in jobs), theirs)
    for (name, _, target), ours in zip(jobs, all_ours, strict=True):
        result(name, ours, peer, their_times, target)
