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
    own_places = {"PYTHONPATH": str(site), "XDG_STATE_HOME": str(folder / ".state")}
    options = {"cwd": folder, "env": environment | own_places, "text": True}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()
            errors = process.stderr.read()
            assert "Traceback" not in errors, errors


@contextlib.contextmanager
def opened(browser, folder, *arguments, site="", received=None):
    """The app's page. It must raise no error and ask no other host. `received` collects all that is sent to it."""
    with served(folder, *arguments, site=site) as address:
        page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
        faults = []
        own = (address.partition("?")[0], "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: faults.append(what))
        if received is not None:
            page.on("websocket", lambda socket: socket.on("framereceived", received.append))
            page.on("response", lambda sent: "/_nicegui/" in sent.url or received.append(sent.text()))
        page.goto(address)
        page.wait_for_function("window.did_handshake")
        yield page
        page.close()
        assert faults == [], faults


def panel(page, name):
    return page.locator(f'[data-panel="{name}"]:visible .layer')


def point(page, name, share):
    """The place at this share of a panel's width."""
    panel(page, name).wait_for()
    box = panel(page, name).bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def click(page, name, share):
    page.mouse.click(*point(page, name, share))


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def drag_line(page, name, mark, pixels):
    box = panel(page, name).locator(f'[data-mark="{mark}"]').bounding_box()
    x = box["x"] + 1
    y = box["y"] + box["height"] / 2
    drag(page, (x, y), (x + pixels, y))


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def view(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def menu(page, name, item):
    page.locator(".q-btn-dropdown", has_text=name).click()
    page.get_by_text(item).click()
    page.locator(".q-menu").wait_for(state="detached")


def downloaded(page, item, *, after_preview=False):
    with page.expect_download(timeout=120_000) as download:
        menu(page, "Download", item)
        if after_preview:
            page.locator(".preview").get_by_role("button", name="Download").click(timeout=120_000)
            page.locator(".preview").wait_for(state="hidden")
    return download.value.path()


def seconds(clock):
    minutes, rest = clock.split(":")
    return 60 * int(minutes) + int(rest)
