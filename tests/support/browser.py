"""The report, in a real browser."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright
from tools import cli, require


@contextmanager
def report(*arguments):
    """Opens a report, and checks that it raises no error and loads nothing else."""
    require("chromium")
    cli("report", *arguments)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("report.html").resolve().as_uri())
        yield page
        assert errors == [] and len(requests) == 1


def sections(page):
    return [section.get_attribute("id") for section in page.locator("section:has(svg)").all()]


def page_data(page):
    return json.loads(page.text_content("#data"))
