"""Reading thresholds, reading them blind, and handing over, in headless Chromium. Each number is the command line's."""

import io
import json
import re
import zipfile

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import breathtable as bt
from breathtable_formats import read_subjects
from breathtable_study import Study
from browsing import click, downloaded, drag_line, enter, menu, opened, panel, point, seconds, view
from support import command, ramp

pytestmark = pytest.mark.slow
PANELS = ["V-slope", "VE against VCO2", "equivalents", "end-tidal pressures", "RER", "heart rate and load"]
VALUES = [f"{threshold}_{name}" for threshold in ("vt1", "vt2") for name in ("vo2", "hr", "power")]


def summary(folder):
    return {row["file"]: row for row in command("summary", folder, "--format", "csv").rows}


def rounded(row, names):
    return {name: f"{float(row[name]):.0f}" for name in names}


def shown(page, names):
    return {name: page.inner_text(f".{name}") for name in names}


def time_of(page, label):
    return seconds(page.get_by_label(label, exact=True).input_value())


def test_a_review_takes_two_clicks_and_a_key(browser, folder):
    with opened(browser, folder, folder) as page:
        for name in PANELS:
            box = panel(page, name).bounding_box()
            assert (box["width"] > 250, box["height"] > 200, box["y"] + box["height"] <= 720) == (True, True, True)
        page.mouse.move(*point(page, "V-slope", 0.45))
        expect(page.locator(".cursor:visible")).to_have_count(len(PANELS))
        under_the_cursor = page.inner_text(".readout")
        click(page, "V-slope", 0.45)
        click(page, "equivalents", 0.9)
        expect(page.locator(".vt2_status")).to_have_text("Set by hand.")
        values = shown(page, VALUES)
        expect(panel(page, "V-slope").locator("line")).to_have_count(3)
        page.keyboard.press("r")
        expect(page.locator(".title")).to_have_text("b.parquet")
    row = summary(folder)["a.parquet"]
    assert rounded(row, VALUES) == values
    assert re.search(rf"V̇O₂ {values['vt1_vo2']}\D.*HR {values['vt1_hr']}", under_the_cursor, re.DOTALL)
    assert Study(folder).row("a.parquet")["reviewed"] == "yes"


def test_the_keys_confirm_nudge_and_mark_as_indeterminate(browser, folder):
    with opened(browser, folder, folder) as page:
        expect(page.locator(".vt1_status")).to_contain_text("Automatic")
        automatic = time_of(page, "VT1")
        page.get_by_text("Methods’ estimates").click()
        expect(panel(page, "RER").locator(".fixed", has_text="V-slope")).to_be_attached()
        page.mouse.move(*point(page, "RER", 0.1))
        page.keyboard.press("f")
        expect(page.locator(".panel.full")).to_be_visible()
        assert panel(page, "RER").bounding_box()["width"] > 1150
        for key in ("Escape", "c", "ArrowRight", "ArrowRight", "Shift+ArrowLeft", "i", "n"):
            page.keyboard.press(key)
        expect(page.locator(".title")).to_have_text("b.parquet")
    assert read_subjects(folder / "subjects.csv")["a.parquet"] == {"vt1": automatic + 9, "vt2": "indeterminate"}


def test_a_bout_is_chosen_and_a_stage_corrected_on_the_chart(browser, tmp_path):
    steps = ramp(protocol="step", duration=1260, vo2_max=3300)
    later = ramp(1)
    both = {name: [*steps[name], *later[name]] for name in ("vo2", "vco2", "ve", "power")}
    time = [*steps["time"], *(later["time"] + steps["time"][-1] + 2)]
    bt.write(bt.BreathTable({"time": time, **both}), tmp_path / "two.parquet")
    with opened(browser, tmp_path, tmp_path) as page:
        view(page, "Recording")
        page.get_by_role("button", name="Bout 1: steps").click()
        expect(page.locator(".choice.chosen")).to_have_text("Bout 1: steps")
        peak = page.inner_text(".key-vo2_max")
        before = page.get_by_label("Stages").input_value()
        for place in (2, 4):  # the second drag does not wait for the first to be saved
            drag_line(page, "VO2", place, 12)
        page.get_by_label("Mass (kg)").fill("70")
        page.keyboard.press("Enter")
        expect(page.locator(".key-vo2_max_rel")).to_be_visible()
        after = page.get_by_label("Stages").input_value()
    old, new = ([seconds(stage.split("-")[1]) for stage in text.split(";")] for text in (before, after))
    assert [end - earlier > 10 for earlier, end in zip(old[:3], new, strict=False)] == [True, True, False]
    assert [float(row["end"]) for row in command("steps", tmp_path, "--format", "csv").rows] == new
    assert rounded(summary(tmp_path)["two.parquet"], ["vo2_max"]) == {"vo2_max": peak}


def read_blind(page, shares):
    """Both tests, with clicks at these shares of a panel."""
    for place, (first, second) in enumerate(shares, 1):
        expect(page.locator(".title")).to_have_text(f"Test {place} of 2")
        click(page, "RER", first)
        click(page, "RER", second)
        expect(page.locator(".count")).to_contain_text(f"finished {place} of 2")
        values = shown(page, VALUES)
        page.keyboard.press("n")
    return values


def test_a_click_settles_only_the_threshold_that_is_in_dispute(browser, folder):
    readers = Study(folder).readers
    for name, vt2 in (("AB", 700), ("CD", 800)):
        readers.add(name)
        readers.read(name, "a.parquet", vt1=520, vt2=vt2)
    with opened(browser, folder, folder) as page:
        view(page, "Readers")
        expect(panel(page, "RER").locator(".fixed")).to_have_count(4)
        click(page, "RER", 0.75)
        expect(page.locator(".disagreements")).to_contain_text("Consensus")
        page.locator(".tests").get_by_text("b.parquet").click()
        expect(page.get_by_text("do not disagree on this test")).to_be_visible()
    assert [one.state for one in readers.comparisons()] == ["agreed", "consensus"]


def test_a_blind_double_reading_with_its_consensus(browser, folder):
    with opened(browser, folder, folder) as page:
        for reader, vt1 in (("AB", 0.4), ("CD", 0.55)):
            view(page, "Readers")
            enter(page, "Add a reader", reader)
            page.get_by_role("button", name=f"Read blind as {reader}").click()
            last_values = read_blind(page, [(vt1, 0.8), (vt1, 0.81)])
            page.get_by_role("button", name="Stop reading blind").click()
        view(page, "Readers")
        expect(page.get_by_text("Needs a consensus", exact=True)).to_have_count(2)
        expect(panel(page, "RER").locator(".fixed")).to_have_count(4)
        page.locator(".vt1-reading", has_text="AB").click()
        expect(page.get_by_text("Needs a consensus", exact=True)).to_have_count(1)
        page.keyboard.press("n")
        expect(page.locator(".title")).to_have_text("b.parquet")
        click(page, "RER", 0.5)
        expect(page.get_by_text("Needs a consensus", exact=True)).to_have_count(0)
        values = shown(page, VALUES)
        methods = " ".join(downloaded(page, "Methods of all tests").read_text().split())
    readers = Study(folder).readers
    rows = summary(folder)
    assert float(rows["a.parquet"]["vt1_time"]) == readers.readings("AB")["a.parquet"]["vt1"]
    assert rounded(rows["b.parquet"], VALUES) == values
    assert "VT1 was set by consensus after the reading by two blinded readers." in methods
    assert "VT2 was the mean of two blinded readers, who agreed within 30 s." in methods
    last = readers.order("CD")[-1]
    own = (f"--{name}={time}" for name, time in readers.readings("CD")[last].items())
    assert rounded(command("summary", folder / last, *own, "--format", "csv").rows[0], VALUES) == last_values


def sent_in_blind_mode(browser, folder, *, person, other_reader, vt1):
    """All that a reader's browser receives, in a study that holds these things to hide."""
    folder.mkdir()
    bt.write(ramp().with_subject(sex="female", age=47), folder / f"{person}.parquet")
    study = Study(folder)
    study.decide(f"{person}.parquet", person=person, name=person, visit=f"{person}-week", vt2=vt1 + 300)
    study.readers.read(study.readers.add(other_reader), f"{person}.parquet", vt1=vt1, vt2=vt1 + 290)
    received = []
    with opened(browser, folder, folder, "--reader", "CD", received=received) as page:
        expect(page.locator(".vt1_status")).to_have_text("Not read yet.")
        enter(page, "VT1", "99:00")
        expect(page.get_by_text("That was not kept")).to_be_visible()
        enter(page, "VT1", "7:00")
        expect(page.locator(".vt1_vo2")).to_be_visible()
        page.evaluate("fetch('/?study=0').then((answer) => answer.text())")
    return received


def elements_in(received):
    """The last text, value, marks and data of each element that the server changed."""
    elements = {}
    for message in (json.loads(text[2:]) for text in received if text.startswith('42["update"')):
        elements |= {key: element for key, element in message[1].items() if key != "_id"}
    parts = (
        (one.get("text"), *map(one.get("props", {}).get, ("value", "marks", "data")))
        for one in elements.values()
        if one
    )
    return sorted(json.dumps(part) for part in parts if any(part) and part[1] != "7:00")  # that was typed


def test_nothing_hidden_is_sent_to_a_blind_reader(browser, tmp_path):
    first = sent_in_blind_mode(browser, tmp_path / "Quokka", person="Zebulon", other_reader="Xanthippe", vt1=517)
    second = sent_in_blind_mode(browser, tmp_path / "Wombat", person="Yolanda", other_reader="Wolfram", vt1=463)
    everything = "\n".join(first)
    assert "V-slope" in everything
    assert not re.search("Zebulon|Xanthippe|Quokka|parquet|female", everything)
    assert elements_in(first) == elements_in(second)  # so nothing depends on the other reader or the subjects table
    # The automatic readings are the same in both, so these are sought by their values, outside the test's own data.
    automatic = bt.analyse(ramp(), "summary").rows()[0]
    without_data = re.sub(r'"data":"(?:[^"\\]|\\.)*"', "", everything)
    texts = [f"{automatic[name]:.0f}" for name in ("vo2_max", "vt1_vo2", "vt2_vo2")]
    texts += [str(automatic[name])[:8] for name in ("vt1_time", "vt2_time")]
    assert [text for text in texts if re.search(rf"(?<![\w.-]){re.escape(text)}(?![\w-]*-)", without_data)] == []
    charts = [json.loads(json.loads(text)) for text in re.findall(r'"data":("(?:[^"\\]|\\.)*")', everything)]
    assert {key for chart in charts for key in chart} == {"key", "time", "readout", "panels", "bands"}


def test_the_handout_from_the_app_is_that_of_the_command(browser, folder, tmp_path):
    with opened(browser, folder, folder) as page:
        view(page, "Recording")
        for label, text in (("Name", "Zoë Łukasik"), ("Date", "2024-03-10"), ("Comment for the handout", "Well done")):
            enter(page, label, text)
        menu(page, "Study", "Units, lab and methods")
        enter(page, "The lab's name", "Our lab")
        page.locator(".q-dialog .q-select", has_text="V̇O₂").click()
        page.get_by_role("option", name="L/min", exact=True).click()
        page.get_by_role("button", name="Close").click()
        expect(page.locator(".key-vo2_max")).to_have_text(re.compile(r"^\d\.\d\d$"))
        peak = page.inner_text(".key-vo2_max")
        per_kg = page.inner_text(".key-vo2_max_rel")
        sheet = PdfReader(downloaded(page, "Test sheet of this test", after_preview=True))
        ours = downloaded(page, "Handout of this test", after_preview=True).read_bytes()
        every = zipfile.ZipFile(io.BytesIO(downloaded(page, "Handout of each test").read_bytes()))
    assert command("handout", folder / "a.parquet", "-o", tmp_path / "a.pdf").code == 0
    assert ours == (tmp_path / "a.pdf").read_bytes() == every.read("a.pdf")
    assert every.namelist() == ["a.pdf", "b.pdf", "problems.txt"]
    problems = every.read("problems.txt").decode().splitlines()
    assert "b.parquet: The handout has no name. Give it with “Name” under Recording." in problems
    text = PdfReader(io.BytesIO(ours)).pages[0].extract_text()
    assert [part in text for part in ("Zoë Łukasik", "10 March 2024", "Our lab", f"{per_kg} mL/kg/min")] == [True] * 4
    assert f"{peak} L/min" in sheet.pages[0].extract_text()
    assert peak == f"{float(summary(folder)['a.parquet']['vo2_max']) / 1000:.2f}"


def test_a_key_never_lands_on_the_other_threshold_or_the_other_test(browser, folder):
    with opened(browser, folder, folder, "--reader", "AB") as page:
        click(page, "RER", 0.4)
        click(page, "RER", 0.8)
        expect(page.locator(".count")).to_contain_text("finished 1")
        vt2 = time_of(page, "VT2")
        drag_line(page, "RER", "vt1", 15)
        page.keyboard.press("i")
        expect(page.locator(".vt1_status")).to_have_text("Indeterminate.")
        page.keyboard.press("u")
        expect(page.locator(".vt1_vo2")).to_be_visible()
        vt1 = time_of(page, "VT1")
        page.evaluate(
            "for (const key of 'ni') document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}))"
        )
        expect(page.get_by_text("not on the screen yet")).to_be_visible()
    assert list(Study(folder).readers.readings("AB").values()) == [{"vt1": vt1, "vt2": vt2}]


def test_confirming_ends_no_dispute_and_a_reading_changed_after_it_is_not_blind(browser, folder):
    study = Study(folder)
    for test in study.tests():
        for reader, vt1 in (("AB", 480), ("CD", 560)):
            study.readers.read(study.readers.add(reader), test, blind=True, vt1=vt1, vt2=760)
    with opened(browser, folder, folder) as page:
        expect(page.locator(".vt2_vo2")).to_be_visible()
        page.keyboard.press("c")
        page.keyboard.press("c")
        expect(page.get_by_text("There is no VT1 to confirm")).to_be_visible()
        view(page, "Readers")
        page.get_by_role("button", name="Read blind as CD").click()
        expect(page.locator(".title")).to_have_text("Test 1 of 2")
        before = page.inner_text(".vt1_vo2")
        enter(page, "VT1", "8:00")
        expect(page.locator(".vt1_vo2")).not_to_have_text(before)
    assert not any(read_subjects(folder / "subjects.csv").values())
    assert study.row(study.readers.order("CD")[0])["vt1_basis"] == "the mean of two readers, who agreed within 30 s"


@pytest.mark.parametrize(
    "leaving",
    [
        "field.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', keyCode: 13, bubbles: true}))",
        "document.body.dispatchEvent(new PointerEvent('pointerdown', {bubbles: true}))",
    ],
)
def test_what_was_typed_is_kept_even_if_a_redraw_has_replaced_it(browser, folder, leaving):
    with opened(browser, folder, folder) as page:
        view(page, "Recording")
        field = page.get_by_label("Mass (kg)", exact=True)
        field.fill("61")
        field.evaluate(f"(field) => {{ field.value = '72'; {leaving}; }}")
        expect(field.locator("xpath=ancestor::label")).to_have_class(re.compile("yellow"))
    assert Study(folder).row("a.parquet")["body_mass"] == 61


def test_a_value_typed_before_the_next_test_is_shown_is_not_given_to_the_last(browser, folder):
    with opened(browser, folder, folder) as page:
        view(page, "Recording")
        enter(page, "Mass (kg)", "61")
        expect(page.get_by_label("Mass (kg)", exact=True).locator("xpath=ancestor::label")).to_have_class(
            re.compile("yellow")
        )
        page.get_by_label("Mass (kg)", exact=True).evaluate(
            """(field) => {
                document.body.dispatchEvent(new KeyboardEvent('keydown', {key: 'n', bubbles: true}));
                field.value = '90';
                field.dispatchEvent(new Event('change'));
            }"""
        )
        expect(page.get_by_text("not on the screen yet")).to_be_visible()
        expect(page.locator(".title")).to_have_text("b.parquet")
    study = Study(folder)
    assert [study.row(test).get("body_mass") for test in study.tests()] == [61, None]
