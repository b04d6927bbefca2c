"""breathtable.toml reaches every result, and a bad one is refused and left as it is."""

import pytest

import breathtable as bt
from breathtable_report import report
from breathtable_study import Study
from support import ramp, stored

SETTINGS = """# ours
format = 1
spec = "30bin"  # as in the paper

[analyses.zones]
scheme = "olympiatoppen"

[report]
device = "Cart 9"
"""


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "study" / "visit1").mkdir(parents=True)
    (folder / "a.parquet").write_bytes(stored(ramp()))
    (folder.parent / "breathtable.toml").write_text(SETTINGS)
    (folder.parent / "subjects.csv").write_text("file,body_mass,vt1\na,100,7:30\n")
    return folder.parent


@pytest.mark.parametrize("given", ["", "visit1", "visit1/a.parquet", "*/*.parquet"])
def test_a_command_uses_the_study_whatever_part_of_it_is_given(folder, cli, given):
    run = cli("summary", folder / given, "--format", "csv")
    (row,) = run.rows
    assert (row["file"], row["spec"], row["vt1_time"]) == ("visit1/a.parquet", "30bin", "450.0")
    assert run.err.count("using the study") == 1


def test_an_option_overrules_a_setting_and_no_study_ignores_them_all(folder, cli):
    file = folder / "visit1/a.parquet"
    (row,) = cli("summary", file, "-s", "15b", "--vt1", "8:00", "--mass", "50,0", "--format", "csv").rows
    assert (row["spec"], row["vt1_time"], float(row["vo2_max_rel"])) == ("15b", "480.0", float(row["vo2_max"]) / 50)
    assert cli("max", folder, "-s", "none", "--format", "csv").rows[0]["spec"] == "0.04fz3"
    ignored = cli("summary", folder, "--no-study", "--format", "csv")
    assert (ignored.code, ignored.rows[0]["spec"], ignored.rows[0]["vt1_status"]) == (0, "0.04fz3", "found")


def test_for_a_whole_folder_a_row_overrules_an_option_and_says_so(folder, cli):
    run = cli("summary", folder, "--vt1", "480", "--format", "csv")
    assert (run.rows[0]["vt1_time"], "own vt1" in run.err) == ("450.0", True)


def test_an_option_at_its_default_overrules_a_choice(folder, cli):
    Study(folder).choose("compare", per_test=True)
    assert "file" in cli("compare", folder, "--format", "csv").rows[0]
    assert len(rows := cli("compare", folder, "--no-per-test", "--format", "csv").rows) == 169
    assert "file" not in rows[0]


def test_choices_and_details_reach_the_report(folder, cli, unrendered):
    for methods in (str(report(Study(folder)).methods), cli("report", folder).out):
        assert all(words in " ".join(methods.split()) for words in ("Cart 9", "30-s bins", "Olympiatoppen"))


def test_reading_options_hold_for_their_file_alone(folder, cli):
    (folder / "odd.txt").write_text("VO2 (mL/min)\tHR\n" + "".join(f"{900 + n}\t120\n" for n in range(200)))
    assert cli("max", folder).code == 1
    Study(folder).set_reading("odd.txt", interval="2")
    assert cli("max", folder).code == 0
    assert "from 2 s to 400 s" in cli("info", folder / "odd.txt").out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_change_keeps_comments_line_ends_and_encoding(folder, encoding):
    (file := folder / "breathtable.toml").write_bytes(SETTINGS.replace("\n", "\r\n").encode(encoding))
    Study(folder).set_spec("15b")
    assert file.read_bytes() == SETTINGS.replace("30bin", "15b").replace("\n", "\r\n").encode(encoding)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "format = 1"),
        ('format = 1\nspec = "30', "damaged"),
        ("format = 2\nnew = 1", "Upgrade"),
        ('format = 1\nspce = "30"', 'no setting "spce"'),
        ('format = 1\nspec = "30bim"', "not a known step"),
        ("format = 1\nreport = 3", "section"),
        ('format = 1\n[analyses.zones]\nshceme = "x"', "no parameter"),
        ("format = 1\n[reading]\nidentity = true", 'no setting "identity"'),
        ('format = 1\nsubjects = "../secret.csv"', "outside"),
        ('format = 1\nsubjects = "{secret}"', "outside"),
        ("format = 1\nsubjects = 'C:\\secret.csv'", "outside"),
        ('format = 1\nsubjects = "link.csv"', "outside"),
        ('format = 1\n[reading]\ncart = "../lab.toml"', "outside"),
        ('format = 1\n[files.a]\ncart = "toml(definition=../secret.csv)"', "names a path"),
        ('format = 1\nspec = "heart_rate(recording=../secret.csv)"', "names a path"),
        ('format = 1\n[analyses.criteria]\nverification = "../secret.csv"', "names a path"),
    ],
)
def test_a_bad_study_file_gets_a_clear_error_and_stays_untouched(folder, cli, text, cause):
    (secret := folder.parent / "secret.csv").write_text("file,age\na,30\n")
    (folder / "link.csv").symlink_to(secret)
    opened_earlier = Study(folder)
    (file := folder / "breathtable.toml").write_text(text := text.format(secret=secret))
    for run in (cli("max", folder), cli("init", folder, "-s", "30")):
        assert (run.code, run.out, run.err.startswith("error: breathtable.toml")) == (1, "", True)
        assert cause in run.err
    with pytest.raises(bt.ReadError):
        opened_earlier.set_spec("30")
    assert file.read_text() == text


def test_a_cell_opens_no_file_outside_the_folder(folder):
    (folder.parent / "bout.parquet").write_bytes(stored(ramp(1)))
    (folder / "subjects.csv").write_text("file,verification\na,../bout.parquet\n")
    assert "outside the study" in Study(folder).analyse("criteria").flags[0].detail


def test_no_command_writes_over_the_studys_own_files(folder, cli):
    assert cli("max", folder, "-o", folder / "subjects.csv").code == 2


def test_init_adds_a_row_for_each_test_and_nothing_else(folder, cli):
    (folder / "breathtable.toml").unlink()
    (folder / "b.parquet").write_bytes(stored(ramp(1)))
    (folder / "b.pdf").write_bytes(b"%PDF")
    before = cli("max", folder, "--format", "csv")
    assert (before.err.count("breathtable init"), before.rows[1]["vo2_max_rel"][:2]) == (1, "55")
    assert cli("init", folder).code == 0
    assert (folder / "subjects.csv").read_text() == "file,body_mass,vt1\na,100,7:30\nb.parquet,,\n"
    assert cli("max", folder, "--format", "csv").rows[1]["vo2_max_rel"][:2] == "40"
    assert len(bt.analyse(folder, "max")) == 2
