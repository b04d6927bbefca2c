"""The app offers every document, and shows its pages and what they lack before the download."""

import io
import zipfile
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

import breathtable as bt
import certificates
from breathtable_app.advice import worded
from breathtable_study import Study
from browsing import downloaded, enter, menu, opened, view
from support import command, install

pytestmark = pytest.mark.slow
NO_NAME = "The certificate has no <b>name</b>. Enter it in “Name” under Recording."


def test_advice_names_the_place_for_each_thing():
    places = {
        name: f"“{name.capitalize()}” under Recording" for name in ("name", "date", "mass", "age", "sex", "height")
    }
    places |= {"vt1": "“VT1” under Thresholds", "vt2": "“VT2” under Thresholds"}
    places["words"] = "“words” under [handout] in the study's breathtable.toml"
    for name in certificates.PLACEHOLDERS:
        assert worded(bt.Note("It is missing.", f"Use {{{name}}}.")) == f"It is missing. Use {places[name]}."


def test_a_plugins_document_is_shown_with_what_it_lacks_and_then_downloaded(browser, folder, tmp_path):
    site = tmp_path / "site"
    install(site, "certificates", Path(certificates.__file__).read_text(encoding="utf-8"))
    with opened(browser, folder, folder, site=site) as page:
        downloads = []
        page.on("download", lambda download: downloads.append(download.suggested_filename))
        view(page, "Recording")
        menu(page, "Download", "Certificate of this test (txt)")
        expect(page.locator(".preview .missing")).to_have_text([NO_NAME])
        for number, width in ((1, 210), (2, 297)):
            expect(page.get_by_alt_text(f"Page {number}")).to_have_js_property("naturalWidth", width)
        page.locator(".preview .missing").click()
        page.keyboard.press("r")
        page.keyboard.press("Escape")
        expect(page.locator(".preview")).to_be_hidden()
        enter(page, "Name", "Zoë")
        menu(page, "Download", "Certificate of this test")
        expect(page.locator(".preview")).to_contain_text("Nothing is missing.")
        view(page, "Close")
        expect(page.locator(".preview")).to_be_hidden()
        ours = downloaded(page, "Certificate of this test", after_preview=True).read_bytes()
        every = zipfile.ZipFile(io.BytesIO(downloaded(page, "Certificate of each test").read_bytes()))
        expect(page.get_by_text(f"b.parquet: {NO_NAME}")).to_be_visible()
        assert downloaded(page, "roll of all tests (csv)").read_text() == "a.parquet,b.parquet"
        expect(page.get_by_text("The roll is unsigned.")).to_be_visible()
        assert downloads == ["a.txt", "certificates.zip", "cohort.csv"]
    command("certificate", folder / "a.parquet", "-o", tmp_path / "a.txt", site=site)
    assert ours == (tmp_path / "a.txt").read_bytes() == every.read("a.txt")
    assert Study(folder).inputs().row_for("a.parquet")["reviewed"] == "no"
    assert ours.decode().startswith("Well done, Zoë: ")
    assert every.namelist() == ["a.txt", "b.txt", "problems.txt"]
    assert every.read("problems.txt").decode() == f"b.parquet: {NO_NAME}\n"


def test_the_preferences_refuse_a_damaged_logo_and_set_the_handouts_language_and_paper(browser, folder, tmp_path):
    Image.effect_noise((200, 100), 50).save(tmp_path / "good.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "good.png").read_bytes()[:500])
    Study(folder).decide("a.parquet", date="2024-03-10")
    with opened(browser, folder, folder) as page:
        menu(page, "Study", "Units, lab and methods")
        page.locator(".logo input").set_input_files(tmp_path / "cut.png")
        expect(page.locator(".q-notification.bg-negative")).to_contain_text("cut.png")
        assert (Study(folder).logo, list(folder.rglob("*.png"))) == (None, [])
        expect(page.locator(".logo .q-uploader__file")).to_have_count(0)
        page.locator(".logo input").set_input_files(tmp_path / "good.png")
        expect(page.get_by_role("button", name="good.png")).to_be_visible()
        for shown, chosen in (("English", "German"), ("A4", "Letter")):
            page.locator(".q-dialog .q-select", has_text=shown).click()
            page.get_by_role("option", name=chosen).click()
        view(page, "Close")
        first = PdfReader(downloaded(page, "Handout of this test", after_preview=True)).pages[0]
    assert Study(folder).handout == {"language": "de", "paper": "letter"}
    assert (round(first.mediabox.width), "März 2024" in first.extract_text(), len(first.images)) == (612, True, 1)
