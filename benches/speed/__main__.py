"""Times LowLearner and its peers one after the other, prints the ratios, and updates the files in results/."""

import argparse
import contextlib
import sys
import tempfile
from pathlib import Path

from common.checkout import RELEASED

from .against_release import compare
from .builds import last_release, this_build
from .harness import write_first_colvar
from .jobs import JOBS
from .sections import SECTIONS

# Its peer takes a quarter of an hour.
ONLY_IF_NAMED = "umbrella"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m speed", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"to run only some of {', '.join(SECTIONS)}")
    parser.add_argument(
        "--against-release", action="store_true", help="time our side of each row in this build and in the last release"
    )
    parser.add_argument("--rounds", type=int, help="of each such row [default: as many as fit in some seconds]")
    parser.add_argument("--release", type=Path, default=RELEASED, metavar="FOLDER", help="where that release is built")
    arguments = parser.parse_args()
    for name in arguments.sections:
        if name not in SECTIONS:
            parser.error(f"there is no section {name}; choose from {', '.join(SECTIONS)}")
    if arguments.rounds is not None and (arguments.rounds < 1 or not arguments.against_release):
        parser.error("--rounds must be 1 or more, and needs --against-release")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    release = last_release(arguments.release.resolve())
    own = this_build()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_first_colvar()
        if arguments.against_release:
            slower_rows = compare(own, release, arguments.sections or list(JOBS), arguments.rounds)
            sys.exit(1 if slower_rows else 0)
        for name in arguments.sections or [name for name in SECTIONS if name != ONLY_IF_NAMED]:
            SECTIONS[name](own, release)


if __name__ == "__main__":
    main()
