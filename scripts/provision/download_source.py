"""Downloads the source archive of NAME==VERSION from pip's index. pip itself would start to build it."""

import hashlib
import html
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import urlopen


def index_url() -> str:
    """pip's help shows the index that is in effect, however it was configured."""
    text = subprocess.check_output([sys.executable, "-m", "pip", "download", "--help"], text=True)
    match = re.search(r"\(default\s+(\w+://[^)]+)\)", text)
    if not match:
        sys.exit("pip names no package index; configure one")
    return "".join(match[1].split()).rstrip("/")


def main() -> None:
    requirement, checksum, target = sys.argv[1:]
    name, version = requirement.split("==")
    page = f"{index_url()}/{name}/"
    link = re.search(rf'href="([^"#]*{name}-{re.escape(version)}\.tar\.gz)', urlopen(page).read().decode())
    if not link:
        sys.exit(f"the index has no source archive of {requirement}")
    archive = urlopen(urljoin(page, html.unescape(link[1]))).read()
    if (found := hashlib.sha256(archive).hexdigest()) != checksum:
        sys.exit(f"the archive of {requirement} has the SHA-256 {found} instead of {checksum}")
    Path(target).write_bytes(archive)


if __name__ == "__main__":
    main()
