"""A live fleet's gateway, for an HTTP client and a real browser."""

import json
import shutil
from contextlib import contextmanager, suppress

import httpx
from playwright.sync_api import sync_playwright

DESKTOP, PHONE = {"width": 1360, "height": 820}, {"width": 390, "height": 800}


def client_of(fleet, token=None):
    """Once the fleet accepts tasks."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    client = httpx.Client(base_url=fleet.url, headers=headers, timeout=60, trust_env=False)
    fleet.callback(client.close)
    fleet.wait_until(lambda: is_healthy(client))
    return client


def is_healthy(client):
    with suppress(httpx.TransportError):
        return client.get("/healthz").status_code == 200
    return False


def events_in(lines):
    return (json.loads(line[6:]) for line in lines if line.startswith("data: "))


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


def open_page(browser, url, size=DESKTOP):
    """`page.errors` collects what goes wrong in its scripts."""
    page = browser.new_context(viewport=size).new_page()
    page.errors = []
    page.on("pageerror", page.errors.append)
    page.set_default_timeout(90_000)
    page.goto(url)
    return page
