"""The app as a user meets it, in headless Chromium."""

import contextlib
import re
import shlex

import openpyxl
import pytest
from playwright.sync_api import expect

import breathtable as bt
from breathtable_formats import read_subjects
from breathtable_simulate import Bouts
from browsing import chromium, drag, line, served
from support import command, install, ramp, stored

expect.set_options(timeout=30_000)
NASTY = "=<img src=x onerror=alert(1)>.parquet"
pytestmark = pytest.mark.slow
PLUGIN = """
import attrs, breathtable as bt
BREATHTABLE_API = 1
@attrs.frozen
class Counting(bt.Analysis):
    "Counts the rows."
    name = "counting"
    columns = (bt.Column("counted", type=int),)
    plus: int = bt.param(0, "A number to add.")
    def run(self, case):
        yield {"counted": len(case.raw) + self.plus}
@bt.hookimpl
def breathtable_methods():
    return [Counting]
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextlib.contextmanager
def opened(browser, folder, *arguments, site=""):
    with served(folder, *arguments, site=site) as address:
        page, faults = browser.new_context(viewport={"width": 1366, "height": 768}).new_page(), []
        own = (address.partition("?")[0], "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: faults.append(what))
        page.goto(address)
        page.wait_for_function("window.did_handshake")
        yield page
        page.close()
        assert faults == []


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def downloaded(page, item):
    page.locator(".q-btn-dropdown", has_text="Download").click()
    with page.expect_download() as download:
        page.get_by_text(item).click()
    expect(page.get_by_text(item)).to_be_hidden()
    return download.value.path()


def numbers(path):
    with path.open("rb") as stream:
        return list(openpyxl.load_workbook(stream)["results"].iter_rows(values_only=True))


def test_decisions_outlast_a_restart_and_the_command_gives_the_same_numbers(browser, tmp_path):
    subjects = tmp_path / "breathtable-study/subjects.csv"
    with opened(browser, tmp_path) as page:
        upload = {"name": "ramp.parquet", "mimeType": "application/octet-stream", "buffer": stored(ramp())}
        page.locator("input[type=file]").set_input_files(upload)
        drag(page, line(page, "VT1"), 500)
        expect(page.get_by_label("VT1 (s)")).to_have_value(re.compile(r"^(49[7-9]|50[0-3])$"))
        page.get_by_role("button", name="Leave out").click()
        page.wait_for_function('document.querySelector(".js-plotly-plot").layout.dragmode == "select"')
        drag(page, 880, 930)
        expect(page.locator(".flag").first).to_contain_text("gap")
        enter(page, "Mass (kg)", "80")
        expect(page.locator(".vo2_max_rel")).to_have_text(re.compile(r"^(49|50)\."))
        page.keyboard.press("r")
        expect(page.locator(".count")).to_contain_text("1 reviewed")
    decided = read_subjects(subjects)["dropped/ramp.parquet"]
    assert decided.keys() == {"vt1", "exclude", "body_mass", "reviewed", "review_of"}
    with opened(browser, tmp_path) as page:
        assert line(page, "VT1") == decided["vt1"]
        expect(page.get_by_label("Left out (s)")).to_have_value(decided["exclude"])
        enter(page, "Spec", "outliers | 30bin")
        expect(page.locator(".review-remark")).to_contain_text("the spec")
        ours, words = numbers(downloaded(page, "Results of all tests")), shlex.split(page.inner_text(".command"))
        assert "VT1 was set by hand." in " ".join(downloaded(page, "Methods of this test").read_text().split())
    assert command(*words[1:-1], tmp_path / "theirs.xlsx").code == 0
    assert [row[:-1] for row in numbers(tmp_path / "theirs.xlsx")] == ours  # less its column of errors


def test_undo_automatic_and_refusals(browser, tmp_path):
    with opened(browser, tmp_path) as page:
        page.get_by_role("button", name="Try simulated examples").click()
        page.get_by_text("simulated-ramp.parquet").click()
        expect(page.locator(".title")).to_have_text("dropped/simulated-ramp.parquet")
        automatic, card = page.inner_text(".vt1_vo2"), page.locator(".vt1_vo2")
        enter(page, "VT1 (s)", "450")
        expect(card).not_to_have_text(automatic)
        by_hand = card.inner_text()
        page.get_by_role("button", name="Automatic").click()
        expect(card).to_have_text(automatic)
        page.keyboard.press("u")
        expect(card).to_have_text(by_hand)
        enter(page, "VT2 (s)", "5000")
        expect(page.get_by_text("outside the exercise")).to_be_visible()
        enter(page, "Spec", "heart_rate(recording=breathtable-study/subjects.csv)")
        expect(page.get_by_text("names a path")).to_be_visible()
        page.keyboard.press("n")
        expect(page.locator(".title")).to_have_text("dropped/simulated-steps.parquet")
    rows = read_subjects(tmp_path / "breathtable-study/subjects.csv")
    assert {name: row for name, row in rows.items() if row} == {"dropped/simulated-ramp.parquet": {"vt1": 450}}


def test_a_bad_file_is_one_row_that_an_option_settles_and_a_plugin_appears(browser, tmp_path):
    install(tmp_path / "site", "counting", PLUGIN)
    (folder := tmp_path / "tests").mkdir()
    (folder / "1.csv").write_text("VO2 (mL/min)\tHR\n" + "".join(f"{900 + n}\t120\n" for n in range(200)))
    (folder / NASTY).write_bytes(stored(table := ramp()))
    with opened(browser, tmp_path, folder, site=tmp_path / "site") as page:
        expect(page.locator(".problem")).to_contain_text("no time column")
        page.get_by_label("--interval").fill("1")
        page.get_by_role("button", name="Read again").click()
        expect(page.locator(".vo2_max")).to_be_visible()
        page.locator(".tests").get_by_text(NASTY).click()
        expect(page.locator(".title")).to_have_text(NASTY)
        page.get_by_role("button", name="Analyses").click()
        page.locator(".q-select", has_text="Analysis").click()
        page.get_by_role("option", name="counting").click()
        page.get_by_label("Plus").fill("7000")
        page.get_by_role("button", name="Run").click()
        expect(page.get_by_role("cell", name=str(len(table) + 7000))).to_be_visible()
    assert command("counting", folder, "--format", "csv", site=tmp_path / "site").rows[0]["counted"] == "7200"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for seed, name in enumerate("ab"):
        bt.write(ramp(seed), folder / f"{name}.parquet")
    return folder


def test_a_typed_value_counts_for_its_test_even_if_the_next_click_comes_at_once(browser, folder):
    with opened(browser, folder, folder) as page:
        for label, text, next_test in (("VT1 (s)", "7:30", "b.parquet"), ("Mass (kg)", "160 lb", "a.parquet")):
            target = page.locator(".tests").get_by_text(next_test).bounding_box()
            page.get_by_label(label).fill(text)
            page.mouse.click(target["x"] + 5, target["y"] + 5)
            expect(page.locator(".title")).to_have_text(next_test)
    rows = read_subjects(folder / "subjects.csv")
    assert rows == {"a.parquet": {"vt1": 450}, "b.parquet": {"body_mass": pytest.approx(72.5748, abs=1e-4)}}


def test_tabs_stay_in_step_and_each_undoes_its_own(browser, folder):
    with opened(browser, folder, folder) as first:
        second = first.context.new_page()
        second.goto(first.url)
        enter(first, "VT1 (s)", "450")
        expect(second.get_by_label("VT1 (s)")).to_have_value("450")
        enter(second, "Spec", "30bin")
        enter(second, "VT2 (s)", "800")
        expect(first.get_by_label("VT2 (s)")).to_have_value("800")
        expect(first.get_by_label("Spec", exact=True)).to_have_value("30bin")
        first.get_by_role("button", name="Undo").click()
        expect(second.get_by_label("VT1 (s)")).not_to_have_value("450")
        second.close()
    assert read_subjects(folder / "subjects.csv")["a.parquet"] == {"vt2": 800}


def test_an_edit_made_outside_shows_and_a_locked_table_is_saved_after_a_restart(browser, folder):
    (table := folder / "subjects.csv").write_text("file,body_mass\na,100\n")
    (lock := folder / "~$subjects.csv").touch()
    with opened(browser, folder, folder) as page:
        expect(page.locator(".vo2_max_rel")).to_have_text(re.compile(r"^40\."))
        table.write_text("file,body_mass\na,80\n")
        expect(page.locator(".vo2_max_rel")).to_have_text(re.compile(r"^50\."))
        enter(page, "VT1 (s)", "450")
        expect(page.locator(".unsaved")).to_contain_text("open in a spreadsheet")
    lock.unlink()
    with opened(browser, folder, folder) as page:
        expect(page.get_by_label("VT1 (s)")).to_have_value("450")
        page.get_by_role("button", name="Save again").click()
        expect(page.locator(".unsaved")).to_be_hidden()
    assert read_subjects(table)["a"] == {"body_mass": 80, "vt1": 450}


def test_pool_takes_the_files_of_the_person_who_is_shown(browser, tmp_path):
    for name in "abc":
        bt.write(Bouts(bouts=2).table(), tmp_path / f"{name}.parquet")
    (tmp_path / "subjects.csv").write_text("file,person\na,A\nb,B\nc,A\n")
    with opened(browser, tmp_path, tmp_path) as page:
        page.get_by_role("button", name="Analyses").click()
        page.locator(".q-select", has_text="Analysis").click()
        page.get_by_role("option", name="kinetics").click()
        page.get_by_role("checkbox", name="Pool").click()
        expect(page.get_by_role("cell", name="4", exact=True).first).to_be_visible()
        words = shlex.split(page.locator(".command:visible").inner_text())
    (row,) = command(*words[1:], "--format", "csv").rows
    assert (row["file"], row["bouts"]) == ("a.parquet + c.parquet", "4")


def test_looking_decides_nothing_and_enter_confirms_what_is_shown(browser, folder):
    for name, sex in (("a", "female"), ("b", "male")):
        bt.write(ramp().with_subject(sex=sex), folder / f"{name}.parquet")
    with opened(browser, folder, folder) as page:
        page.keyboard.press("n")
        expect(page.locator(".title")).to_have_text("b.parquet")
        expect(page.locator(".q-select:visible")).to_contain_text("male")
        assert not (folder / "subjects.csv").exists()
        shown = page.get_by_label("VT1 (s)").input_value()
        page.get_by_label("VT1 (s)").press("Enter")
        enter(page, "Spec", "30bin")
        page.get_by_role("button", name="Undo").click()
        expect(page.get_by_text("Took back the change of the spec")).to_be_visible()
    assert read_subjects(folder / "subjects.csv") == {"a.parquet": {}, "b.parquet": {"vt1": float(shown)}}
    assert "spec" not in (folder / "breathtable.toml").read_text()
