"""Headless Chromium, and the app in a process of its own."""

import contextlib
import os
import shutil
import subprocess
import sys

import pytest


@contextlib.contextmanager
def chromium():
    """It resolves no name, so it can reach this machine alone."""
    if not (path := shutil.which("chromium")):
        (pytest.fail if "browser" in os.environ.get("BREATHTABLE_REQUIRE", "") else pytest.skip)(
            "Chromium is not installed"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[rules])


@contextlib.contextmanager
def served(folder, *arguments, site=""):
    """The address of an app that was started in this folder."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    command = [sys.executable, "-m", "breathtable_cli", "app", "--no-browser", *map(str, arguments)]
    options = {"cwd": folder, "env": environment | {"PYTHONPATH": str(site)}, "text": True}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()
            errors = process.stderr.read()
            assert "Traceback" not in errors, errors


def x_of(page, seconds):
    """Where a time lies on the screen."""
    return page.evaluate(
        """seconds => {
            const plot = document.querySelector(".js-plotly-plot"), axis = plot._fullLayout.xaxis;
            return plot.getBoundingClientRect().left + axis._offset + axis.d2p(seconds);
        }""",
        seconds,
    )


def drag(page, start, end):
    """From one time to another, across the panel of VO2."""
    y = page.locator(".js-plotly-plot").bounding_box()["y"] + 70
    page.mouse.move(x_of(page, start), y)
    page.mouse.down()
    page.mouse.move(x_of(page, end), y, steps=4)
    page.mouse.up()


def line(page, label):
    """The time of a line in the chart."""
    shapes = 'document.querySelector(".js-plotly-plot")?.layout?.shapes'
    page.wait_for_function(f"label => {shapes}?.some(shape => shape.label.text == label)", arg=label)
    return page.evaluate(f"label => {shapes}.find(shape => shape.label.text == label).x0", label)
