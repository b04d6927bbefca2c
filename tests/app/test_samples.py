"""Samples and other recordings in the app."""

import pypdf
from playwright.sync_api import expect

import breathtable as bt
from breathtable_study import Study
from browsing import downloaded, opened, view
from support import command, ramp, without

PASTE = """(field, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def cell(page, name, stage):
    return page.locator(".samples").get_by_label(f"{name}, {stage}", exact=True)


def test_a_step_test_with_lactate_goes_from_a_folder_to_its_handout(browser, tmp_path):
    bt.write(ramp(protocol="step", duration=1260, vo2_max=3300), tmp_path / "steps.parquet")
    with opened(browser, tmp_path, tmp_path) as page:
        view(page, "Samples")
        cell(page, "Lactate (mmol/L)", 1).evaluate(PASTE, "1,0\n1,1\n1,5\n")
        expect(page.get_by_text("you pasted 3 stages, but the test has 7")).to_be_visible()
        cell(page, "Lactate (mmol/L)", 1).evaluate(
            PASTE, "1,0\t7\r\n\t9\r\n1,5\t11\r\n2,2\r\n3,6\r\n5,9\r\n9,4\t19\r\n"
        )
        expect(cell(page, "RPE", 7)).to_have_value("19")
        for name, stage, text in (("Lactate (mmol/L)", "rest", "0.9"), ("Time", "by time", "27:30")):
            cell(page, name, stage).fill(text)
            page.keyboard.press("Enter")
        expect(cell(page, "Time", "by time")).to_have_count(2)
        cell(page, "Lactate (mmol/L)", "by time").first.fill("11")
        page.keyboard.press("Enter")
        expect(cell(page, "Lactate (mmol/L)", 2)).to_have_value("")
        handout = downloaded(page, "Handout of this test", after_preview=True)
        shown = [page.inner_text(f".key-lactate_{name}_power") for name in ("lt1", "lt2")]
        expect(page.locator("img[src^='data:image/svg']:visible")).to_be_visible()
        view(page, "Undo")
        expect(cell(page, "Lactate (mmol/L)", "by time").first).to_have_value("")
    pair = [row for row in command("lactate", tmp_path, "--format", "csv").rows if row["threshold"]]
    assert shown == [f"{float(row['power']):.0f}" for row in pair]
    text = " ".join(sheet.extract_text() for sheet in pypdf.PdfReader(handout).pages)
    assert all(f"{watts} W" in text for watts in shown)
    assert Study(tmp_path).samples.of("steps.parquet")[1] == {"stage": "2", "rpe": "9"}


def test_an_attached_recording_gives_the_test_its_load(browser, tmp_path):
    table = ramp()
    (folder := tmp_path / "study").mkdir()
    bt.write(without(table, "power"), folder / "a.parquet")
    rows = zip(table["time"] - 20, table["power"], table["hr"], strict=True)
    (tmp_path / "erg.csv").write_text("Time (s),Power (W),HR\n" + "".join(f"{t},{w},{h}\n" for t, w, h in rows))
    with opened(browser, folder, folder) as page:
        view(page, "Recording")
        view(page, "Attach a recording…")
        page.locator(".attachment input[type=file]").set_input_files(tmp_path / "erg.csv")
        page.get_by_text("power (Power)").click()
        view(page, "Attach")
        peak = page.inner_text(".key-power_max")
        expect(page.locator(".count")).to_contain_text("1 of 1 read")
    (row,) = command("max", folder, "--format", "csv").rows
    assert peak == f"{float(row['power_max']):.0f}" == f"{table['power'].max():.0f}"


def test_values_are_typed_down_a_column_and_along_a_new_line_without_waiting(browser, tmp_path):
    bt.write(ramp(protocol="step", duration=1260, vo2_max=3300), tmp_path / "steps.parquet")
    values = ["0.9", "1.0", "1.1", "1.5", "2.2", "3.6", "5.9", "9.4"]
    with opened(browser, tmp_path, tmp_path) as page:
        view(page, "Samples")
        cell(page, "Lactate (mmol/L)", "rest").click()
        page.keyboard.type("\n".join(values) + "\n")
        cell(page, "Time", "by time").click()
        page.keyboard.type("27:30")
        page.keyboard.press("Tab")
        expect(cell(page, "Time", "by time")).to_have_count(2)
        page.keyboard.type("11.5")
        for key in ("Tab", "Tab"):
            page.keyboard.press(key)
        page.keyboard.type("170/80\n")
        expect(cell(page, "Diastolic (mmHg)", "by time").first).to_have_value("80")
    rows = Study(tmp_path).samples.of("steps.parquet")
    assert [row["lactate"] for row in rows] == [*values, "11.5"]
