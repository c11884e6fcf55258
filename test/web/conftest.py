"""Gateways without ROS, and browser tabs."""

import logging

import pytest

from support.browser import DESKTOP, Tab, chromium
from support.gateway import Site


@pytest.fixture
def serve(caplog, tmp_path):
    """Starts gateways, which share one state folder. Afterwards they must have logged no error."""
    sites = []

    def start(**settings):
        sites.append(Site(tmp_path / "state", **settings))
        return sites[-1]

    yield start
    for site in sites:
        site.close()
    assert [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.ERROR] == []


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens tabs. Afterwards their consoles must be clean."""
    tabs = []

    def open_tab(url, device=DESKTOP, wait=True, **options):
        tabs.append(Tab(browser, url, device, **options))
        if wait:
            tabs[-1].expect("users", r"\d.*")
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.close()
    assert [problem for tab in tabs for problem in tab.problems] == []
