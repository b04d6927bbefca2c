"""The manual's examples run and print what the page shows, and its links lead somewhere.

A block that follows "`name`:" is saved under that name. `sh` blocks run in order, and a page's `python` blocks run as
one script. `console` blocks need an installer, a browser or a cluster, and are covered by CI and by other tests.

A `text` block directly after an `sh` or `python` block is what that prints, messages included. A line of `...` stands
for any lines, and `...` within a line for any text. If the output begins with "error:", the command must fail.

After a change to the output, `REWRITE_DOCS=1 pytest tests/test_docs.py` rewrites each block that no longer matches.
"""

import difflib
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import breathtable as bt
from support import ramp, zan_folder

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
BLOCK = re.compile(
    r"(?:`(?P<name>[\w./-]+\.\w+)`:\n\n)?```(?P<language>\S*)\n(?P<code>.*?)```(?:\n\n```text\n(?P<shown>.*?)```)?",
    re.DOTALL,
)
OFFLINE_PIP = 'pip() { python -m pip "$@" -q --upgrade --no-deps --no-index --no-build-isolation --target site; }'
END_OF_BLOCK = "<end of block>"
WIDEST_ROW = 100  # characters. A wider row of a table is cut when it is rewritten.


class Mismatch(NamedTuple):
    block: re.Match
    printed: str


def is_example(block):
    return block["language"] in ("sh", "python") and not block["name"]


def write_example_files(folder):
    """The files that the manual takes for granted."""
    test = ramp()
    zan_folder(folder / "zan")
    (folder / "exports").mkdir()
    for seed in range(3):
        bt.write(ramp(seed, vo2_max=3000 + 100 * seed), folder / "exports" / f"{seed:02}.parquet")
    bt.write(test, folder / "ramp.csv")
    bt.write(bt.BreathTable({name: test[name] for name in test.columns if name != "power"}), folder / "no-load.csv")
    (folder / "subjects.csv").write_text("file,body_mass\n00,70\n01,65\n02,80\n")
    seconds = np.arange(test["time"][-1])
    watts = np.interp(seconds, test["time"], test["power"])
    rows = (f"{second:.0f},{power:.0f},80\n" for second, power in zip(seconds, watts, strict=True))
    (folder / "ergometer.csv").write_text("Time (s),Power (W),Cadence (rpm)\n" + "".join(rows))


def run(command, folder, *, must_fail=False):
    """All that a command prints, in the order in which a terminal would show it."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")])),
        "PYTHONUNBUFFERED": "1",
    }
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    assert bool(done.returncode) == must_fail, f"{command[-1]}\n{done.stdout}"
    return done.stdout.replace(str(folder), "...")


def run_examples(text, folder):
    """Each example of a page, with what it printed. The Python script runs in the place of its last block."""
    blocks = list(BLOCK.finditer(text))
    python = [block for block in blocks if is_example(block) and block["language"] == "python"]
    for block in blocks:
        if block["name"]:
            (folder / block["name"]).parent.mkdir(parents=True, exist_ok=True)
            (folder / block["name"]).write_text(block["code"])
        elif block["language"] == "sh":
            must_fail = (block["shown"] or "").startswith("error:")
            yield block, run(["bash", "-ec", f"{OFFLINE_PIP}\n{block['code']}"], folder, must_fail=must_fail)
        elif python and block is python[-1]:
            script = f"print({END_OF_BLOCK!r})\n".join(part["code"] for part in python)
            yield from zip(python, run([sys.executable, "-c", script], folder).split(f"{END_OF_BLOCK}\n"), strict=True)


def squeezed(text):
    """The lines of a text, with one space between their words."""
    return [" ".join(line.split()) for line in text.strip().splitlines()]


def matches(shown, printed):
    pattern = ""
    for line in squeezed(shown):
        if line == "...":
            pattern += r"(?:.*\n)*"
        else:
            pattern += ".*".join(map(re.escape, re.split(r" ?\.\.\. ?", line))) + "\n"
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in squeezed(printed))) is not None


def mismatches(text, folder):
    shown = [(block, printed) for block, printed in run_examples(text, folder) if block["shown"] is not None]
    return [Mismatch(block, printed) for block, printed in shown if not matches(block["shown"], printed)]


def narrowed(line):
    """A wide row of a table, cut between two columns."""
    start = line[: WIDEST_ROW + 2].rpartition("  ")[0].rstrip()
    is_wide_row = len(line) > WIDEST_ROW and "  " in line.strip()
    return f"{start:<{WIDEST_ROW}} ..." if is_wide_row else line


def excerpt(shown, printed):
    """What to show in place of `shown`. If that leaves lines out, only the printed lines most like its own are kept."""
    lines = [narrowed(line) for line in printed.rstrip().splitlines()]
    if "..." not in squeezed(shown):
        return "".join(f"{line}\n" for line in lines)
    unused = dict(enumerate(" ".join(line.split()) for line in lines))
    for old in squeezed(shown):
        if old != "..." and unused:
            likeness = {place: difflib.SequenceMatcher(None, old, new).ratio() for place, new in unused.items()}
            del unused[max(likeness, key=likeness.get)]
    kept = "".join("...\n" if place in unused else f"{line}\n" for place, line in enumerate(lines))
    return re.sub(r"(?m)(^\.\.\.\n)+", "...\n", kept)


def rewritten(text, wrong):
    for block, printed in sorted(wrong, key=lambda mismatch: mismatch.block.start(), reverse=True):
        text = text[: block.start("shown")] + excerpt(block["shown"], printed) + text[block.end("shown") :]
    return text


def page_id(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.parametrize("page", [page for page in PAGES if re.search("```(sh|python)", page.read_text())], ids=page_id)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path):
    write_example_files(tmp_path)
    text = page.read_text()
    wrong = mismatches(text, tmp_path)
    if wrong and os.environ.get("REWRITE_DOCS"):
        page.write_text(rewritten(text, wrong))
        pytest.skip(f"{page_id(page)} was rewritten. Check that its prose still fits its output.")
    assert not wrong, "\n".join(f"{b['code']}\nThe page shows\n{b['shown']}\nIt prints\n{out}" for b, out in wrong)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_no_output_escapes_the_comparison(page):
    for block in BLOCK.finditer(page.read_text()):
        assert block["name"] or block["language"] != "text", f"It is no file, and follows no example:\n{block[0]}"
        assert block["shown"] is None or is_example(block), f"It follows a block that is not run:\n{block[0]}"


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("vo2 4005\nve 139.2\nhr 194", True),
        ("vo2   4005\n...", True),
        ("...\nve ...\n...", True),
        ("vo2 4006\n...", False),
        ("vo2 400\n...", False),
        ("vo2 4005\nve 139.2", False),
        ("vo2 4005\nhr 194", False),
        ("vo2 ... 194", False),
        ("...\nhr 194\n...\nve 139.2\n...", False),
    ],
)
def test_only_what_is_marked_may_be_left_out(shown, is_right):
    assert matches(shown, "vo2  4005\nve   139.2\nhr   194\n") == is_right


@pytest.mark.parametrize(
    "example",
    ["```sh\nprintf 'vo2 4005\\nve 139\\n'\n```", "```python\nprint('vo2 4005\\nve 139')\n```"],
    ids=["sh", "python"],
)
def test_a_wrong_number_is_found_and_rewritten(example, tmp_path):
    right = f"{example}\n\n```text\nvo2 4005\n...\n```\n"
    stale = right.replace("text\nvo2 4005", "text\nvo2 4006")
    assert not mismatches(right, tmp_path)
    assert rewritten(stale, mismatches(stale, tmp_path)) == right


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
