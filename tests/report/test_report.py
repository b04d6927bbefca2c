import re

import pytest

import breathtable as bt
from breathtable.testing import isolated_registry  # noqa: F401
from breathtable_report import methods_of, report
from breathtable_simulate import Bouts
from support import ramp, with_coughs, zan_folder, zan_text

NOLTE = [
    "Metabolic cart",
    "Measurement mode",
    "Software",
    "Preprocessing",
    "Processing strategy",
    "Processing parameters",
    "Rationale",
]


def titles(page):
    return re.findall("<h2>(.*?)</h2>", page)


class Mine(bt.Analysis):
    """My <analysis>."""

    name = "my_index"
    in_report = True
    columns = (bt.Column("index"),)

    def run(self, case):
        yield {"index": 123.4}

    def draw(self, figure, cases, result):
        figure.subplots().plot(result["index"])


class Broken(Mine):
    name = "broken"

    def run(self, case):
        raise ZeroDivisionError


class Undrawable(Mine):
    name = "undrawable"

    def draw(self, figure, cases, result):
        figure.suptitle("$\\nonsense{$")


class Halved(bt.Preprocessor):
    name = "halved"
    references = ("A made-up reference.",)

    def apply(self, table):
        return table.with_columns({"vo2": table["vo2"] / 2})

    def describe(self):
        return "VO2 was halved."


@pytest.mark.usefixtures("unrendered")
def test_a_report_holds_the_analyses_that_apply_and_the_numbers_of_max():
    page, bouts = report(ramp(), "30bin").html, report(Bouts().table()).html
    assert f"<b>{bt.analyse(ramp(), 'max', '30bin')['vo2_max'][0]:.0f}</b>" in page.partition("<details>")[0]
    assert {"Ventilatory thresholds", "Plateau", "How much the strategy matters"} < set(titles(page))
    assert ("Kinetics" in titles(page), "Kinetics" in titles(bouts), "Plateau" in titles(bouts)) == (False, True, False)
    assert "V̇O₂max</dt>" not in bouts
    assert "simulated data" in page


def test_a_plugin_adds_its_section_and_a_failure_costs_one_line(isolated_registry):  # noqa: F811
    for method in (Mine, Broken, Undrawable, Halved):
        isolated_registry.register(method)
    made = report(ramp().with_rows(slice(60)), "halved | 30")
    assert re.search(
        r"<h2>My index</h2></summary>\s*<p[^>]*>My &lt;analysis&gt;.</p>\s*<figure.*?123\.4", made.html, re.DOTALL
    )
    assert made.html.count("ZeroDivisionError") == made.html.count("could not be drawn") == 1
    assert len(made.errors) == 2
    assert "VO2 was halved [1]." in made.methods.paragraph
    assert made.methods.references[0] == "A made-up reference."


@pytest.mark.usefixtures("unrendered")
def test_the_checklist_has_seven_items_and_shows_what_is_missing_until_it_is_given():
    table = bt.process(bt.read(zan_text(with_coughs(0)[0]).encode()), "outliers | 20bin")
    plain, full = methods_of(table), methods_of(table, device="ZAN 600 (nSpire)", rationale="It is usual")
    assert [item.name for item in plain.checklist] == NOLTE
    assert [item.name for item in plain.checklist if item.missing] == ["Metabolic cart", "Rationale"]
    assert not any(item.missing for item in full.checklist)
    assert not re.search(r"\[\D", full.paragraph)
    for part in (
        "ZAN 600 (nSpire)",
        "breath by breath",
        "3 SD",
        f"{table.history[1].details['count']} of",
        "20-s bins",
        "It is usual.",
    ):
        assert part in full.paragraph


@pytest.mark.usefixtures("unrendered")
def test_a_cohorts_paragraph_says_which_tests_got_what():
    breaths = ramp().with_source(cart="A")
    tables = [
        bt.process(breaths, "outliers | 30b"),
        bt.process(ramp(1).with_source(cart="B"), "outliers | 30b"),
        bt.process(breaths, 30),
    ]
    paragraph = methods_of(tables).paragraph
    assert "were removed (2 of 3 tests)" in paragraph
    assert "30-s moving average (1 of 3 tests)" in paragraph


def test_no_identity_appears_unless_asked_for_and_a_bad_file_costs_one_line(cli, tmp_path):
    (zan_folder(tmp_path / "tests", 2) / "junk").write_text("junk")
    for options in ([], ["--identity"]):
        run = cli("report", tmp_path / "tests", "-o", tmp_path / "x.html", *options)
        page = re.sub('base64,[^"]*', "", (tmp_path / "x.html").read_text())  # a picture's code can spell anything
        assert (run.code, "Doe" in page, page.count("junk")) == (1, bool(options), 1)


def test_the_text_alone_and_workers(cli, tmp_path):
    folder = zan_folder(tmp_path / "tests", 2)
    run = cli("report", folder, "-s", "outliers", "--jobs", 2)
    assert run.out.startswith("Reporting checklist")
    cli("report", folder, "-s", "outliers", "-o", tmp_path / "x.txt")
    assert (tmp_path / "x.txt").read_text() == run.out
    assert cli("report", folder, "-o", "x.docx").code == cli("report", folder, "--analysis", "nope").code == 2


@pytest.mark.usefixtures("unrendered")
def test_the_demo_writes_a_report_and_replaces_no_other_file(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo-report.html").write_text("mine")
    assert "demo-report-2.html" in cli("demo").err
    assert (tmp_path / "demo-report.html").read_text() == "mine"
    assert "simulated data" in (tmp_path / "demo-report-2.html").read_text()


@pytest.mark.parametrize("half", [0, 1])
def test_every_real_export_with_gas_data_gives_a_report(data, half):
    names = [line.partition(",")[0] for line in (data / "carts/expected.csv").read_text().splitlines()[1:]]
    assert len(names) == 22
    for name in names[half::2]:
        made = report(data / "carts" / name)
        assert not [error for error in made.errors if not isinstance(error, bt.NotApplicableError)], name
        assert "<img" in made.html
        assert not re.search("Testgiven|Testsurname|Testvorname|Müstermann", made.html)


@pytest.mark.usefixtures("unrendered")
def test_the_methods_quote_the_whole_spec_and_claim_nothing_if_it_failed():
    assert report(ramp(), "outliers | 30").methods.checklist[5].statement == "Spec: outliers(sd=3) | 30"
    failed = report(ramp(), "drift | 30")
    assert (failed.methods.paragraph, len(failed.errors)) == ("No test could be processed.", 1)
