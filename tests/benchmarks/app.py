"""How soon the app's numbers follow a drag or a new spec, and whether a long folder is usable while it is read."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

from browsing import chromium, drag, line, served
from support import zan_folder


def until_it_changes(page, selector, act, *arguments):
    """From the user's last action in the page."""
    before = page.inner_text(selector)
    act(page, *arguments)
    changed = "([selector, text]) => document.querySelector(selector)?.innerText != text && performance.now() - acted"
    return page.wait_for_function(changed, arg=[selector, before]).json_value() / 1000


def one_process(path):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "breathtable_cli", "max", path], check=True, capture_output=True)
    return time.perf_counter() - start


def typed(page, spec):
    page.get_by_label("Spec", exact=True).fill(spec)
    page.keyboard.press("Enter")


with tempfile.TemporaryDirectory() as name, chromium() as browser:
    for count in (1, 1000):
        folder = zan_folder(Path(name) / str(count), count)
        process = statistics.median(one_process(folder / "00") for _ in range(5))
        with served(folder, folder) as address:
            page, times = browser.new_page(viewport={"width": 1366, "height": 768}), {"drag": [], "spec": []}
            page.goto(address)
            page.evaluate("['mouseup', 'keydown'].map(e => addEventListener(e, () => acted = performance.now(), true))")
            for turn in range(5):
                at = line(page, "VT1")
                times["drag"].append(until_it_changes(page, ".vt1_vo2", drag, at, at - 25))
                if turn == 0:
                    print(f"{count} tests, after the first drag:", page.inner_text(".count"))
                time.sleep(0.8)
                times["spec"].append(until_it_changes(page, ".vo2_max", typed, f"{5 + 9 * turn}bin"))
                time.sleep(0.8)
            page.close()
        for what, seconds in times.items():
            print(f"  {what}: {statistics.median(seconds) / process:.2f} of one process ({process:.2f} s)")
