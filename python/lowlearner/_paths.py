"""Finds the native files: inside an installed package, or among the build products of a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def native(folder: str, name: str) -> Path:
    """The path of the library or the command. `folder` is where an installed package keeps it."""
    for path in (PACKAGE / "native" / folder / name, PACKAGE.parent.parent / "target" / "release" / name):
        if path.exists():
            return path
    raise ImportError(f"{name} is missing from {PACKAGE}; install the package with pip, or run 'make build'")
