"""The report as headless Chromium shows it."""

import pytest

from breathtable_report import report
from browsing import chromium
from support import ramp

pytestmark = pytest.mark.slow

NASTY = '<img src=x onerror="document.title=1">$\\x{<script>document.title=1</script>'
# The share of each image's pixels that are neither white nor clear.
INK = """() => [...document.images].map(image => {
    const canvas = new OffscreenCanvas(400, 300).getContext("2d");
    canvas.drawImage(image, 0, 0, 400, 300);
    const pixels = new Uint32Array(canvas.getImageData(0, 0, 400, 300).data.buffer);
    return pixels.filter(pixel => pixel && pixel != 0xffffffff).length / pixels.length;
})"""
PRINTED_WIDTH = 935  # pixels within the margins of US Letter lying on its side, which is shorter than A4
# The cells that are hidden, or lie past the page's edge or outside a box that scrolls.
CUT_OFF = """() => [...document.querySelectorAll("td")].filter(cell => {
    const box = cell.getBoundingClientRect(), list = cell.closest(".long-list")?.getBoundingClientRect() ?? box;
    return !cell.checkVisibility() || box.right > innerWidth + 1 || box.bottom > list.bottom + 1;
}).map(cell => cell.innerText)"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize(("tests", "figures"), [(1, 8), (3, 4)])
def test_the_figures_are_drawn_with_no_error_and_no_request_and_fit_a_phone(browser, tmp_path, tests, figures):
    tables = [ramp(seed).with_source(file=f"{NASTY}{seed}").with_notes(NASTY) for seed in range(tests)]
    (path := tmp_path / "report.html").write_text(report(tables, device=NASTY).html, encoding="utf-8")
    page, seen = browser.new_page(viewport={"width": 375, "height": 700}), []
    for event in ("console", "pageerror", "request"):
        page.on(event, lambda what: seen.append(getattr(what, "url", what)))
    page.goto(path.as_uri())
    assert page.locator("details[open]").count() == 0
    for summary in page.locator("summary").all():
        summary.click()
    assert seen == [path.as_uri()]
    assert [ink > 0.02 for ink in page.evaluate(INK)] == [True] * figures
    assert page.inner_text("body").count(NASTY) >= 3
    assert page.evaluate("[document.scripts.length, document.documentElement.scrollWidth]") == [0, 375]


def test_a_cohort_prints_with_every_row_and_column(browser, tmp_path):
    tables = [ramp(seed).with_source(file=f"a-rather-long-name-for-test-{seed}.csv") for seed in range(3)]
    spec = 'exclude(periods="250-255;300-305;350-355;400-405;450-455;500-505;550-555;600-605;650-655") | 30bin'
    (path := tmp_path / "report.html").write_text(report(tables, spec).html, encoding="utf-8")
    page = browser.new_page(viewport={"width": PRINTED_WIDTH, "height": 1000})
    page.goto(path.as_uri())
    page.emulate_media(media="print")
    assert page.locator("td").count() > 1000
    assert "size: landscape" in page.content()
    assert page.evaluate(CUT_OFF) == []
