"""The app as a user meets it, in headless Chromium."""

import re
import shlex

import openpyxl
import pytest
from playwright.sync_api import expect

import breathtable as bt
from breathtable_formats import read_subjects
from breathtable_simulate import Bouts
from browsing import downloaded, drag, drag_line, enter, menu, opened, panel, point, seconds, view
from support import command, install, ramp, stored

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
    def headlines(self, case, result):
        yield bt.Headline("Rows counted", result["counted"][0], name="counted")
@bt.hookimpl
def breathtable_methods():
    return [Counting]
"""


def set_spec(page, text):
    page.locator(".averaging").click()
    if not page.get_by_label("Spec", exact=True).is_visible():
        page.get_by_text("Other ways").click()
    enter(page, "Spec", text)
    page.get_by_role("button", name="Close").click()
    expect(page.locator(".q-dialog")).to_be_hidden()


def shown_command(page):
    return shlex.split(page.locator(".command").text_content())


def choose_analysis(page, name):
    view(page, "Analyses")
    page.locator(".q-select", has_text="Analysis").click()
    page.get_by_role("option", name=name).click()


def numbers(path):
    with path.open("rb") as stream:
        return list(openpyxl.load_workbook(stream)["results"].iter_rows(values_only=True))


def test_decisions_outlast_a_restart_and_the_command_gives_the_same_numbers(browser, tmp_path):
    subjects = tmp_path / "breathtable-study/subjects.csv"
    with opened(browser, tmp_path) as page:
        upload = {"name": "ramp.parquet", "mimeType": "application/octet-stream", "buffer": stored(ramp())}
        page.locator(".exports input[type=file]").set_input_files(upload)
        drag_line(page, "RER", "vt1", -20)
        expect(page.locator(".vt1_status")).to_have_text("Set by hand.")
        view(page, "Recording")
        page.get_by_role("button", name="Leave out").click()
        expect(page.locator(".q-btn[aria-pressed=true]", has_text="Leave out")).to_be_visible()
        drag(page, point(page, "VO2", 0.78), point(page, "VO2", 0.82))
        expect(page.locator(".flag").first).to_contain_text("left out by hand")
        enter(page, "Mass (kg)", "80")
        expect(page.locator(".key-vo2_max_rel")).to_have_text(re.compile(r"^(49|50)\."))
        page.keyboard.press("r")
        expect(page.locator(".count")).to_contain_text("1 reviewed")
    decided = read_subjects(subjects)["dropped/ramp.parquet"]
    assert decided.keys() == {"vt1", "exclude", "body_mass", "reviewed", "review_of"}
    with opened(browser, tmp_path) as page:
        expect(page.locator(".vt1_status")).to_contain_text("Set by hand.")
        assert seconds(page.get_by_label("VT1", exact=True).input_value()) == decided["vt1"]
        set_spec(page, "outliers | 30bin")
        expect(page.locator(".review-remark")).to_contain_text("the averaging")
        ours = numbers(downloaded(page, "Results of all tests"))
        assert "VT1 was set by hand." in " ".join(downloaded(page, "Methods of this test").read_text().split())
        choose_analysis(page, "Summary")
        expect(page.locator(".command")).to_contain_text("summary")
        words = shown_command(page)
    assert command(*words[1:], "-o", tmp_path / "theirs.xlsx").code == 0
    assert [row[:-1] for row in numbers(tmp_path / "theirs.xlsx")] == ours  # less its column of errors


def test_undo_automatic_and_refusals(browser, tmp_path):
    with opened(browser, tmp_path) as page:
        page.get_by_role("button", name="Try simulated examples").click()
        page.get_by_text("simulated-ramp.parquet").click()
        expect(page.locator(".title")).to_have_text("dropped/simulated-ramp.parquet")
        card = page.locator(".vt1_vo2")
        automatic = card.inner_text()
        enter(page, "VT1", "450")
        expect(card).not_to_have_text(automatic)
        by_hand = card.inner_text()
        page.get_by_role("button", name="Automatic VT1").click()
        expect(card).to_have_text(automatic)
        page.keyboard.press("u")
        expect(card).to_have_text(by_hand)
        enter(page, "VT2", "5000")
        expect(page.get_by_text("outside the exercise").first).to_be_visible()
        set_spec(page, "heart_rate(recording=breathtable-study/subjects.csv)")
        expect(page.get_by_text("names a path")).to_be_visible()
        page.keyboard.press("n")
        expect(page.locator(".title")).to_have_text("dropped/simulated-steps.parquet")
    rows = read_subjects(tmp_path / "breathtable-study/subjects.csv")
    assert {name: row for name, row in rows.items() if row} == {"dropped/simulated-ramp.parquet": {"vt1": 450}}


def test_a_bad_file_is_one_row_that_an_option_settles_and_a_plugin_appears(browser, tmp_path):
    install(tmp_path / "site", "counting", PLUGIN)
    (folder := tmp_path / "tests").mkdir()
    (folder / "1.csv").write_text("VO2 (mL/min)\tHR\n" + "".join(f"{900 + n}\t120\n" for n in range(200)))
    table = ramp()
    table = table.with_columns({"smo2": 80 - table["vo2"] / 100}, {"smo2": "%"})
    (folder / NASTY).write_bytes(stored(table))
    with opened(browser, tmp_path, folder, site=tmp_path / "site") as page:
        expect(page.locator(".problem")).to_contain_text("no time column")
        page.get_by_label("Seconds between rows").fill("1")
        page.get_by_role("button", name="Read again").click()
        expect(page.locator(".key-vo2_max")).to_be_visible()
        page.locator(".tests").get_by_text(NASTY).click()
        expect(page.locator(".title")).to_have_text(NASTY)
        expect(page.locator(".key-counted")).to_have_text(str(len(table)))
        expect(panel(page, "smo2")).to_be_attached()
        choose_analysis(page, "Counting")
        page.get_by_label("Plus").fill("7000")
        page.get_by_role("button", name="Run").click()
        expect(page.get_by_role("cell", name=str(len(table) + 7000))).to_be_visible()
    assert command("counting", folder, "--format", "csv", site=tmp_path / "site").rows[0]["counted"] == "7200"


def test_a_typed_value_counts_for_its_test_even_if_the_next_click_comes_at_once(browser, folder):
    with opened(browser, folder, folder) as page:
        for label, text, next_test in (("VT1", "7:30", "b.parquet"), ("Mass (kg)", "160 lb", "a.parquet")):
            view(page, "Thresholds" if label == "VT1" else "Recording")
            target = page.locator(".tests").get_by_text(next_test).bounding_box()
            page.get_by_label(label, exact=True).fill(text)
            page.mouse.click(target["x"] + 5, target["y"] + 5)
            expect(page.locator(".title")).to_have_text(next_test)
        downloaded(page, "Results of all tests")  # this waits for the last save, before the app is killed
    rows = read_subjects(folder / "subjects.csv")
    assert rows == {"a.parquet": {"vt1": 450}, "b.parquet": {"body_mass": pytest.approx(72.5748, abs=1e-4)}}


def test_tabs_stay_in_step_and_each_undoes_its_own(browser, folder):
    with opened(browser, folder, folder) as first:
        second = first.context.new_page()
        second.goto(first.url)
        enter(first, "VT1", "450")
        expect(second.get_by_label("VT1", exact=True)).to_have_value("7:30")
        set_spec(second, "30bin")
        expect(second.locator(".averaging")).to_contain_text("30-s bins")  # the redraw would race with the typing
        enter(second, "VT2", "800")
        expect(first.get_by_label("VT2", exact=True)).to_have_value("13:20")
        expect(first.locator(".averaging")).to_contain_text("30-s bins")
        first.get_by_role("button", name="Undo").click()
        expect(second.get_by_label("VT1", exact=True)).not_to_have_value("7:30")
        second.close()
    assert read_subjects(folder / "subjects.csv")["a.parquet"] == {"vt2": 800}


def test_an_edit_made_outside_shows_and_a_locked_table_is_saved_after_a_restart(browser, folder):
    (table := folder / "subjects.csv").write_text("file,body_mass\na,100\n")
    (lock := folder / "~$subjects.csv").touch()
    with opened(browser, folder, folder) as page:
        expect(page.locator(".key-vo2_max_rel")).to_have_text(re.compile(r"^40\."))
        table.write_text("file,body_mass\na,80\n")
        expect(page.locator(".key-vo2_max_rel")).to_have_text(re.compile(r"^50\."))
        enter(page, "VT1", "450")
        expect(page.locator(".unsaved")).to_contain_text("open in a spreadsheet")
    lock.unlink()
    with opened(browser, folder, folder) as page:
        expect(page.get_by_label("VT1", exact=True)).to_have_value("7:30")
        page.get_by_role("button", name="Save again").click()
        expect(page.locator(".unsaved")).to_be_hidden()
    assert read_subjects(table)["a"] == {"body_mass": 80, "vt1": 450}


def test_pool_takes_the_files_of_the_person_who_is_shown(browser, tmp_path):
    for name in "abc":
        bt.write(Bouts(bouts=2).table(), tmp_path / f"{name}.parquet")
    (tmp_path / "subjects.csv").write_text("file,person\na,A\nb,B\nc,A\n")
    with opened(browser, tmp_path, tmp_path) as page:
        choose_analysis(page, "Kinetics")
        page.get_by_role("checkbox", name="Pool").click()
        expect(page.get_by_role("cell", name="4", exact=True).first).to_be_visible()
        words = shown_command(page)
    (row,) = command(*words[1:], "--format", "csv").rows
    assert (row["file"], row["bouts"]) == ("a.parquet + c.parquet", "4")


def test_looking_decides_nothing_and_enter_confirms_what_is_shown(browser, folder):
    for name, sex in (("a", "female"), ("b", "male")):
        bt.write(ramp().with_subject(sex=sex), folder / f"{name}.parquet")
    with opened(browser, folder, folder) as page:
        view(page, "Recording")
        sex = page.locator(".q-select", has_text="Sex")
        expect(sex).to_contain_text("female")
        page.keyboard.press("n")
        expect(sex).not_to_contain_text("female")
        view(page, "Thresholds")
        expect(page.locator(".vt1_vo2")).to_be_visible()
        assert not (folder / "subjects.csv").exists()
        shown = page.get_by_label("VT1", exact=True).input_value()
        page.get_by_label("VT1", exact=True).press("Enter")
        set_spec(page, "30bin")
        page.get_by_role("button", name="Undo").click()
        expect(page.get_by_text("Took back the change of the averaging")).to_be_visible()
    assert read_subjects(folder / "subjects.csv") == {"a.parquet": {}, "b.parquet": {"vt1": seconds(shown)}}
    assert "spec" not in (folder / "breathtable.toml").read_text()


def test_the_columns_of_a_refused_file_are_chosen_above_its_first_rows(browser, tmp_path):
    table = ramp()
    lines = (f"{time / 60:.4f};x;{vo2 / 1000:.3f}" for time, vo2 in zip(table["time"], table["vo2"], strict=True))
    (tmp_path / "odd.csv").write_text("\n".join(["Alpha;Beta;Gamma", *lines]))
    with opened(browser, tmp_path, tmp_path) as page:
        expect(page.locator(".preview")).to_contain_text("Gamma")
        assert "--" not in page.inner_text(".problem")
        for label, option in (("Column 1", "Time"), ("Unit 1", "min"), ("Column 3", "V̇O₂"), ("Unit 3", "L/min")):
            page.locator(".q-select", has_text=label).click()
            page.get_by_role("option", name=option, exact=True).click()
            expect(page.get_by_role("listbox")).to_be_hidden()
        page.get_by_role("button", name="Read again").click()
        shown = page.inner_text(".key-vo2_max")
    assert shown == f"{float(command('max', tmp_path, '--format', 'csv').rows[0]['vo2_max']):.0f}"


def test_averaging_is_chosen_in_words_and_the_cohort_sorts_and_filters(browser, folder):
    bt.write(ramp(5, vo2_max=900), folder / "c.parquet")
    with opened(browser, folder, folder) as page:
        expect(page.locator(".count")).to_contain_text("3 of 3")
        page.locator(".averaging").click()
        choice = page.locator(".q-item", has_text="consecutive 30-second")
        promised = choice.locator(".effect").inner_text().split()[0]
        choice.click()
        expect(page.locator(".key-vo2_max")).to_have_text(promised)
        page.get_by_role("button", name="Close").click()
        view(page, "Cohort")
        rows = page.locator(".cohort tbody tr")
        expect(rows).to_have_count(3)
        page.locator(".cohort th", has_text="V̇O₂max (mL/min)").click()
        expect(rows.first).to_contain_text("c.parquet")  # by its number: as text, 900 would come last
        page.get_by_label("Filter").fill("b.par")
        expect(rows).to_have_count(1)
        rows.first.click()
        expect(page.locator(".title")).to_have_text("b.parquet")
    (first, *_) = command("max", folder, "--format", "csv").rows
    assert (first["spec"], f"{float(first['vo2_max']):.0f}") == ("artefacts | 30bin", promised)


def test_another_study_is_opened_and_reopened_and_the_app_quits(browser, folder, tmp_path):
    (home := tmp_path / "home").mkdir()
    with opened(browser, home) as page:
        page.get_by_role("button", name="Open a folder").click()
        enter(page, "Folder", str(tmp_path))
        page.get_by_text("study", exact=True).click()
        expect(page.get_by_text("It holds 2 files")).to_be_visible()
        page.get_by_role("button", name="Open this folder").click()
        expect(page.locator(".title")).to_have_text("a.parquet")
    with opened(browser, home) as page:
        page.get_by_text(str(folder)).click()
        expect(page.locator(".title")).to_have_text("a.parquet")
        enter(page, "VT1", "7:30")
        menu(page, "Study", "Quit")
        expect(page.get_by_text("breathtable has ended")).to_be_visible()
    assert read_subjects(folder / "subjects.csv")["a.parquet"] == {"vt1": 450}
