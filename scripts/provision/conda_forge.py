"""Installs packages from conda-forge into a folder, with no conda on the machine. Usage: FOLDER PACKAGE..."""

import asyncio
import os
import sys
from pathlib import Path

import rattler
from rattler.exceptions import GatewayError, InstallerError, SolverError

CHANNEL = "conda-forge"


async def install(folder: Path, packages: list[str]) -> None:
    machine = rattler.VirtualPackage.detect()
    records = await rattler.solve([CHANNEL], packages, virtual_packages=machine)
    await rattler.install(records, target_prefix=folder, show_progress=sys.stderr.isatty())


def main() -> int:
    folder, *packages = sys.argv[1:]
    try:
        asyncio.run(install(Path(folder), packages))
    except GatewayError as error:
        problem = f"{error}\n{CHANNEL} cannot be reached: check the network"
    except SolverError as error:
        problem = f"{error}\n{CHANNEL} has no {packages[0]} for this machine: put your own build on PATH"
    except InstallerError as error:
        problem = f"{error}\n{packages[0]} could not be installed: check the network, and the free space for {folder}"
    else:
        return 0
    print(problem, file=sys.stderr, flush=True)
    return 1


if __name__ == "__main__":
    # Python's usual shutdown can crash while the threads of rattler are still running.
    os._exit(main())
