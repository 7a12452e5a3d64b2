"""Times our side of each row in this build and in the last release. They take turns, so both meet the same machine."""

import time
from collections.abc import Sequence

from common import results

from .builds import Build
from .harness import Result
from .jobs import JOBS, Job
from .reporting import RESULTS, cell

SLOWEST_ALLOWED = 1.1
# Unless the rounds are given, a row is repeated until it has had this much time, or this many rounds.
SECONDS_PER_ROW = 10
MOST_ROUNDS = 10


def take_turns(job: Job, builds: Sequence[Build], rounds: int | None) -> dict[Build, list[Result]]:
    timed: dict[Build, list[Result]] = {build: [] for build in builds}
    started = time.perf_counter()
    for round_number in range(rounds or MOST_ROUNDS):
        # Whichever goes second finds the files in the cache.
        for build in builds if round_number % 2 == 0 else reversed(builds):
            timed[build].append(job(build))
        if rounds is None and time.perf_counter() - started > SECONDS_PER_ROW:
            break
    return timed


def compare(own: Build, release: Build, sections: Sequence[str], rounds: int | None) -> list[str]:
    """Returns the rows that are too slow. Other work only ever adds time, so each side's best round counts."""
    too_slow = []
    print(f"{'':56}{'now':>20}{release.name:>20}{'times as long':>15}{'rounds':>8}")
    for section in sections:
        for work, job in JOBS[section].items():
            timed = take_turns(job, [own, release], rounds)
            now, before = (min(timed[build], key=lambda result: result["seconds"]) for build in (own, release))
            ratio = now["seconds"] / before["seconds"]
            if ratio > SLOWEST_ALLOWED:
                too_slow.append(f"{section}: {work}")
            print(f"{work:56}{cell(now):>20}{cell(before):>20}{ratio:15.2f}{len(timed[own]):8}", flush=True)
            row = {
                "work": work,
                "now": cell(now),
                "release": release.name,
                "in the release": cell(before),
                "times as long": f"{ratio:.2f}",
                "rounds": len(timed[own]),
            }
            results.update(RESULTS / "against_release.tsv", ["work"], [row | results.circumstances()])
    print(f"Rows that take over {SLOWEST_ALLOWED} times as long: {len(too_slow)}", *too_slow, sep="\n  ")
    return too_slow
