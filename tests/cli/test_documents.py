"""Every document is a command, a plugin's too."""

import functools
from pathlib import Path

import pytest
from pypdf import PdfReader

import breathtable as bt
import certificates
from breathtable_study import Study
from support import command, install, python, ramp

pytestmark = pytest.mark.slow
SOURCE = Path(certificates.__file__).read_text(encoding="utf-8")
NO_NAME = "The certificate has no <b>name</b>. Enter it in the column name, in a subjects table."
OLD_COMMAND = """
import breathtable as bt
from breathtable_cli.commands import Command
BREATHTABLE_API = 1
class Ours(Command):
    "Ours."
    name = "handout"
    def run(self):
        return 7
@bt.hookimpl
def breathtable_methods():
    return [Ours]
"""


@pytest.fixture
def run(tmp_path):
    install(tmp_path / "site", "certificates", SOURCE)
    return functools.partial(command, site=tmp_path / "site")


def ramps(folder, names):
    folder.mkdir()
    for seed, name in enumerate(names):
        bt.write(ramp(seed), folder / f"{name}.parquet")
    return folder


def warnings_of(run):
    return [line.removeprefix("warning: ") for line in run.err.splitlines() if line.startswith("warning: ")]


def test_a_plugins_document_is_a_command_with_its_options_and_the_studys_decisions(run, tmp_path):
    folder = ramps(tmp_path / "study", "abc")
    Study(folder).decide("b.parquet", name="Zoë", end=400)
    (folder / "broken.csv").write_text("no export")
    made = run("certificate", folder, "--heading", "Bravo", "-o", tmp_path / "out")
    peak = float(run("max", folder / "b.parquet", "--format", "csv").rows[0]["vo2_max"])
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.txt", "b.txt", "c.txt"]
    assert (tmp_path / "out/b.txt").read_text(encoding="utf-8") == f"Bravo, Zoë: {peak:.0f}"
    assert warnings_of(made) == [f"a.parquet, c.parquet: {NO_NAME}"]
    assert (made.code, "error: broken.csv" in made.err, "Wrote 3 certificates" in made.err) == (1, True, True)


def test_a_warning_says_where_to_enter_each_thing(run, tmp_path):
    asks = [word for name in certificates.PLACEHOLDERS for word in ("--asks", name)]
    made = run("certificate", ramps(tmp_path / "tests", "a"), *asks, "-o", tmp_path / "a.txt")
    in_table = ("name", "date", "age", "sex", "height", "vt1", "vt2")
    places = {name: f"the column {name}, in a subjects table" for name in in_table}
    places |= {"mass": "--mass", "words": "--words"}
    expected = [f"a.parquet: It lacks the {name}. Give {places[name]}." for name in certificates.PLACEHOLDERS]
    assert warnings_of(made)[1:] == expected


def test_a_warning_about_all_of_many_tests_does_not_list_them(run, tmp_path):
    made = run("certificate", ramps(tmp_path / "tests", "abcdefg"), "-o", tmp_path / "out")
    assert warnings_of(made) == [f"all 7 tests: {NO_NAME}"]


def test_only_the_document_of_a_cohort_puts_several_people_in_one_file(run, tmp_path):
    folder = ramps(tmp_path / "tests", "ab")
    for name, cause in (("x.txt", "several tests"), ("x.pdf", "with .txt, or name a folder")):
        refused = run("certificate", folder, "-o", tmp_path / name)
        assert (refused.code, cause in refused.err, (tmp_path / name).exists()) == (2, True, False)
    made = run("roll", folder, "-o", tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text() == "a.parquet,b.parquet"
    assert (made.code, warnings_of(made)) == (0, ["The roll is unsigned."])


def test_the_help_lists_documents_without_a_clash(run):
    shown = run("--help")
    assert (shown.err, "More: certificate, roll" in shown.out, len(shown.out.splitlines()) <= 40) == ("", True, True)


def test_an_option_of_the_handout_overrules_the_study_and_leaves_its_other_settings(tmp_path):
    folder = ramps(tmp_path / "study", "a")
    study = Study(folder)
    study.decide("a.parquet", date="2024-03-10")
    study.set_handout(language="de", paper="a4")
    assert command("handout", folder, "--paper", "letter", "-o", tmp_path / "a.pdf").code == 0
    page = PdfReader(tmp_path / "a.pdf").pages[0]
    assert (round(page.mediabox.width), "März 2024" in page.extract_text()) == (612, True)


def test_a_plugins_command_keeps_the_name_handout(tmp_path):
    install(tmp_path, "old", OLD_COMMAND)
    assert command("handout", site=tmp_path).code == 7


def test_no_other_command_imports_the_documents():
    code = (
        "import sys; from breathtable_cli.app import run; run(['info', '--help']); sys.stderr.write(str(sys.modules))"
    )
    imported = python("-c", code).err
    assert ("breathtable_cli.info" in imported, "breathtable_report.document" in imported) == (True, False)
