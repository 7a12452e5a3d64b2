"""Installs packages from conda-forge into a folder, with no conda on the machine. Usage: FOLDER PACKAGE..."""

import asyncio
import sys
from pathlib import Path

import rattler
from rattler.exceptions import GatewayError, InstallerError, SolverError

CHANNEL = "conda-forge"


async def install(folder: Path, packages: list[str]) -> None:
    machine = rattler.VirtualPackage.detect()
    records = await rattler.solve([CHANNEL], packages, virtual_packages=machine)
    await rattler.install(records, target_prefix=folder, show_progress=sys.stderr.isatty())


def main() -> None:
    folder, *packages = sys.argv[1:]
    wanted = " and ".join(packages)
    try:
        asyncio.run(install(Path(folder), packages))
    except GatewayError as error:
        sys.exit(f"{error}\n{CHANNEL} cannot be reached: check the network, and the variable HTTPS_PROXY")
    except SolverError as error:
        sys.exit(f"{error}\n{CHANNEL} has no {wanted} for this machine")
    except InstallerError as error:
        sys.exit(f"{error}\n{wanted} could not be installed: check the network, and the free space in {folder}")


if __name__ == "__main__":
    main()
