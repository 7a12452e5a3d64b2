"""The `lowlearner` command: hands over to the native program that the package carries."""

import os
import sys

from ._paths import native


def main() -> None:
    os.execv(native("bin", "lowlearner"), ["lowlearner", *sys.argv[1:]])


if __name__ == "__main__":
    main()
