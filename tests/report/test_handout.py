"""The handout says what the commands say, in plain words, on at most two pages."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

import breathtable as bt
from breathtable_recording import running_median
from breathtable_report import handouts, report
from breathtable_report.words import built_in
from breathtable_simulate import Bouts
from breathtable_study import Study
from breathtable_toolkit.flag_kinds import FLAG_KINDS
from support import ramp, registry_with, stored

pytestmark = pytest.mark.slow
LACTATE = [1.0, 1.1, 1.5, 2.2, 3.6, 5.9, 9.4]
TERMINAL = re.compile(r"--[a-z]|[a-z]_[a-z0-9]|\w\(\w+=|0\.04fz")


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text_of(study, test):
    (made,) = handouts(study.only(test))
    assert made.error is None
    return " ".join(pages_of(made.pdf))


@pytest.fixture
def study(tmp_path):
    """One runner's three visits. The files are in another order than the dates."""
    lines = ["file,person,name,date,sex,age,height"]
    for name, peak, date in (("c", 3500, "2024-01-10"), ("a", 3600, "2024-03-10"), ("b", 4100, "2024-05-10")):
        table = ramp(vo2_max=peak)
        columns = {column: table[column] for column in table.columns if column != "power"}
        bt.write(
            bt.BreathTable(columns | {"speed": table["power"] / 70}, subject=table.subject),
            tmp_path / f"{name}.parquet",
        )
        lines.append(f"{name}.parquet,P1,Nguyễn Дмитрий,{date},male,30,180")
    (tmp_path / "subjects.csv").write_text("\n".join(lines), encoding="utf-8")
    (study := Study(tmp_path)).init()
    return study


@pytest.fixture
def steps(tmp_path):
    """A step test on a cycle, with lactate."""
    bt.write(ramp(protocol="step", duration=1260, vo2_max=3300), tmp_path / "a.parquet")
    (study := Study(tmp_path)).init()
    study.decide("a.parquet", sex="male", age=30, height=180)
    study.samples.set("a.parquet", [{"stage": n, "lactate": value} for n, value in enumerate(LACTATE, 1)])
    return study


def test_it_has_the_person_the_lab_and_zones_in_their_units(study):
    Image.new("RGB", (300, 100), "navy").save(study.folder / "logo.png")
    study.set_report_details(lab="Our lab", logo="logo.png", comment="See you in spring.")
    study.set_units(speed="min/km")
    study.decide("c.parquet", vt1="9:00", vt2="12:00")
    (made,) = handouts(study.only("c.parquet"))
    text = " ".join(pages_of(made.pdf))
    zone = study.only("c.parquet").analyse("zones", scheme="five_zones").rows()[2]
    low, high = ("{}:{:02}".format(*divmod(round(1000 / zone[f"speed_{end}"]), 60)) for end in ("low", "high"))
    wanted = ["Our lab", "Nguyễn Дмитрий", "10 January 2024", "See you in spring.", f"{low} to {high}", "by the lab"]
    assert [part for part in wanted if part not in text] == []
    assert b"/Subtype/Image" in made.pdf.replace(b" ", b"")
    assert "last visit" not in text
    assert not TERMINAL.search(text)


def test_earlier_visits_stand_in_their_order_against_the_typical_error(study):
    study.set_typical_errors(vo2_max=100)
    c, a, b = (round(study.only(f"{name}.parquet").analyse("max")["vo2_max_rel"][0], 1) for name in "cab")
    one_file = Study(study.folder / "b.parquet")
    assert f"{c} {a} {b} +{b - a:.1f} Aerobic" in text_of(one_file, "b.parquet")
    assert f"{c} {a} +{a - c:.1f}, within variation" in text_of(study, "a.parquet")


def test_a_name_that_was_typed_at_one_visit_serves_for_all(study):
    study.decide("b.parquet", name=None)
    assert text_of(study, "b.parquet").startswith("Nguyễn Дмитрий")


def test_no_change_is_given_between_a_cycle_and_a_treadmill(study):
    bt.write(ramp(), study.folder / "c.parquet")
    text = text_of(study, "a.parquet")
    assert ("not comparable" in text, "since last time" in text) == (True, False)


def test_the_report_marks_the_changes_past_the_detectable_one(study, unrendered):
    for test, visit in (("c", "pre"), ("a", "mid"), ("b", "post")):
        study.decide(f"{test}.parquet", visit=visit)
    assert "Typical error" not in report(study).html
    study.set_typical_errors(vo2_max=100)
    cells = dict(
        re.findall(r"<td>(pre to \w+|Detectable change)</td>(?:<td></td>)?<td[^>]*>(.*?)</td>", report(study).html)
    )
    assert (cells["pre to mid"].endswith("*"), cells["pre to post"].endswith("*")) == (False, True)
    assert cells["Detectable change"] == "277"


def test_a_doubt_stands_beside_its_value_and_no_option_is_named(tmp_path):
    table = ramp()
    end = table["time"][table["phase"] == "exercise"][-1]
    flawed = table.with_rows((table["time"] < end - 50) | (table["time"] > end - 10))
    (made,) = handouts(flawed)
    text = " ".join(pages_of(made.pdf))
    assert f"{bt.analyse(flawed, 'max')['vo2_max_rel'][0]:.1f}* mL/kg/min" in text
    assert text.count("A part of the recording is missing") == 1
    assert "It needs" not in text
    assert [any(part in note for note in made.notes) for part in ("uncertain", "no name", "lacks: sex")] == [True] * 3
    assert "simulated" in text
    assert not TERMINAL.search(text)


def test_every_number_of_a_step_test_is_that_of_its_command(steps):
    text = text_of(steps, "a.parquet")
    (maxima,) = steps.analyse("max").rows()
    pair = {row["threshold"]: row for row in steps.analyse("lactate").rows()}
    (expected, *_) = steps.analyse("predicted").rows()
    wanted = [f"{maxima['vo2_max_rel']:.1f} mL/kg/min", f"Above {expected['percentile']:.0f} %"]
    loads = [(pair[name]["power"], pair[name]["hr"]) for name in ("lt1", "lt2")]
    for power, hr in (*loads, (maxima["power_max"], maxima["hr_max"])):
        wanted.append(f"{power:.0f} W at {hr:.0f} beats/min {power / 72:.1f} W/kg")
    for zone in steps.analyse("zones", scheme="five_zones", basis="lactate").rows()[1:4]:
        wanted.append("{hr_low:.0f} to {hr_high:.0f} {power_low:.0f} to {power_high:.0f}".format(**zone))
    for step, lactate in zip(steps.analyse("steps").rows(), LACTATE, strict=True):
        fuel = f"{60 * step['fat']:.0f} {60 * step['carbohydrate']:.0f}" if step["fat"] is not None else "- -"
        load = f"{step['power']:.0f} {step['power'] / 72:.1f}"
        wanted.append(f"{load} {step['hr']:.0f} {lactate} {step['vo2_rel']:.1f} {fuel}")
    assert [part for part in wanted if part not in text] == []


def test_a_threshold_of_a_ramp_has_one_load_which_is_the_border_of_its_zones():
    vt1, _ = (row for row in bt.analyse(ramp(), "thresholds").rows() if row["method"] == "combined")
    (made,) = handouts(ramp())
    (text,) = pages_of(made.pdf)
    assert set(re.findall(r"Aerobic threshold (\d+) W", text)) == {f"{vt1['power_corrected']:.0f}"}
    assert f"{vt1['power_corrected']:.0f} to " in text
    assert f"{vt1['power']:.0f} W" not in text


def rewritten(study, test, change):
    table = bt.read(study.folder / test)
    (study.folder / test).write_bytes(stored(table.with_columns(change(table))))


def test_a_doubt_on_the_corrected_load_stars_the_thresholds(data):
    test = data / "thesis" / "ramptests" / "12"
    zone = bt.analyse(test, "zones").rows()[0]
    (made,) = handouts(test)
    assert "response_time" in zone["flags"]
    assert f"Aerobic threshold {3.6 * zone['speed_high']:.1f}* km/h" in pages_of(made.pdf)[0]


def test_samples_stand_with_the_steps_of_the_bout_that_they_belong_to(steps):
    easy, hard = (ramp(protocol="step", duration=1260, vo2_max=peak, recovery=600) for peak in (2600, 3300))
    columns = {name: np.concatenate([easy[name], hard[name]]) for name in ("vo2", "vco2", "ve", "hr", "power")}
    time = np.concatenate([easy["time"], easy["time"][-1] + 2 + hard["time"]])
    bt.write(bt.BreathTable({"time": time, **columns}, subject=hard.subject), steps.folder / "a.parquet")
    rows = steps.analyse("samples").rows()
    text = text_of(steps, "a.parquet")
    assert {row["bout"] for row in steps.analyse("steps").rows()} == {1, 2}
    assert [f"{r['power']:.0f} {r['power'] / 72:.1f} {r['hr']:.0f} {r['lactate']}" in text for r in rows] == [True] * 7


def test_a_load_that_was_typed_with_a_sample_stands_in_its_stage(steps):
    steps.samples.set("a.parquet", [{"stage": n, "lactate": v, "power": 72 * n} for n, v in enumerate(LACTATE, 1)])
    assert re.search(r"216 3\.0 \d+ 1\.5 ", text_of(steps, "a.parquet"))


def test_an_unfinished_top_step_says_how_long_it_was_held(steps):
    table = bt.read(steps.folder / "a.parquet")
    bt.write(table.with_rows(table["time"] < steps.analyse("steps")["end"][-1] - 100), steps.folder / "a.parquet")
    assert f"held for {steps.analyse('steps')['duration'][-1]:.0f} s" in text_of(steps, "a.parquet")


def test_speeds_at_different_slopes_are_not_compared(study):
    for test, grade in (("c.parquet", 8.0), ("a.parquet", 1.0)):
        rewritten(study, test, lambda table, grade=grade: {"grade": np.full(len(table), grade)})
    text = text_of(study, "a.parquet")
    assert ("slope 1.0 %" in text, text.count("not comparable"), text.count("since last time")) == (True, 3, 1)


def test_visits_in_a_doubtful_order_are_not_compared(study):
    for test, date in (("c", "03/06/2026"), ("a", "06/03/2026"), ("b", "07/07/2026")):
        study.decide(f"{test}.parquet", date=date)
    (made,) = handouts(study.only("c.parquet"))
    assert "last visit" not in " ".join(pages_of(made.pdf))
    assert any("no earlier visit" in note for note in made.notes)


def test_a_change_of_body_mass_is_shown_with_the_absolute_value(study):
    study.set_typical_errors(vo2_max=100)
    study.decide("a.parquet", body_mass=62)
    before, after = (round(study.only(f"{name}.parquet").analyse("max")["vo2_max"][0]) for name in "ca")
    text = text_of(study, "a.parquet")
    assert f"{before} {after} +{after - before}, within variation Body mass (kg) 72.0 62.0" in text


def test_a_test_that_ended_early_is_not_called_vo2max(study):
    rewritten(study, "c.parquet", lambda table: {"vco2": 0.8 * table["vco2"], "hr": 0.7 * table["hr"]})
    text = text_of(study, "c.parquet")
    assert ("VO₂max" in text, "may not have been all-out" in text) == (False, True)
    assert re.search(r"Anaerobic threshold [\d.]+\* km/h", text)


def test_the_time_to_adapt_is_that_of_the_rise_even_if_the_study_fits_recovery(tmp_path):
    two = Bouts(bouts=2).table()
    second_start = two["time"][1:][np.diff(two["power"]) > 0][-1]
    bt.write(two.with_rows(two["time"] < second_start - 10), tmp_path / "a.parquet")
    (study := Study(tmp_path)).init()
    (rise,) = study.analyse("kinetics")["tau"]
    study.choose("kinetics", recovery=True)
    assert abs(study.analyse("kinetics")["tau"][0] - rise) > 0.2
    assert f"Time to adapt {rise:.1f}" in text_of(study, "a.parquet")


def test_a_highest_heart_rate_below_that_of_its_own_curve_is_in_doubt(study):
    def rising_in_recovery(table):
        rise = np.clip(table["time"] - table["time"][-1] + 110, 0, 20)
        return {"hr": np.maximum.accumulate(running_median(table["hr"], 9)) + rise}

    rewritten(study, "c.parquet", rising_in_recovery)
    (made,) = handouts(study.only("c.parquet"))
    assert f"at {study.only('c.parquet').analyse('max')['hr_max'][0]:.0f} beats/min*" in pages_of(made.pdf)[0]


def test_a_plugins_results_appear_and_its_fault_costs_only_its_own_section():
    class Index(bt.Analysis):
        """A made-up index."""

        name = "index"
        in_report = True
        columns = (bt.Column("index", "W", 0),)

        def run(self, case):
            yield {"index": 1234.0}

        def headlines(self, case, result):
            yield bt.Headline("Our index", 4321, "W", meaning="It is made up.")

        def handout(self, result):
            return result

    class Faulty(Index):
        """It fails."""

        name = "faulty"

        def handout(self, result):
            raise KeyError("oops")

    (made,) = handouts(ramp(), registry=registry_with(Index, Faulty))
    text = " ".join(pages_of(made.pdf))
    assert ("Our index 4321 W It is made up." in text, "1234" in text, "simulated-ramp" in text) == (True, True, False)
    assert any("lacks faulty" in note for note in made.notes)


def test_a_child_gets_levels_of_effort_unless_the_lab_says_otherwise(study):
    study.decide("c.parquet", age=12)
    assert "Your levels of effort" in text_of(study, "c.parquet")
    study.set_handout(audience="athlete")
    assert "Your training zones" in text_of(study, "c.parquet")


def test_the_labs_scheme_takes_the_place_of_five_zones(study):
    study.choose("zones", scheme="olympiatoppen")
    zone = study.only("c.parquet").analyse("zones").rows()[1]
    text = text_of(study, "c.parquet")
    assert ("From your highest heart rate" in text, "{hr_low:.0f} to {hr_high:.0f}".format(**zone) in text) == (
        True,
    ) * 2


def test_the_tester_is_told_of_readers_who_disagree_and_of_missing_zones(study):
    for reader, time in (("AB", 480), ("CD", 600)):
        study.readers.read(study.readers.add(reader), "c.parquet", vt1=time)
    (made,) = handouts(study.only("c.parquet"))
    assert [any(part in note for note in made.notes) for part in ("disagree on VT1", "fewer zones")] == [True, True]
    assert "Aerobic threshold" not in pages_of(made.pdf)[0]
    (straight,) = handouts(ramp(noise=0, breaks=0))
    assert any("no thresholds and no zones" in note for note in straight.notes)


def test_german_has_its_own_numbers_and_dates(study):
    study.set_handout(language="de")
    oxygen = f"{study.only('c.parquet').analyse('max')['vo2_max_rel'][0]:.1f}".replace(".", ",")
    text = text_of(study, "c.parquet")
    assert [
        part for part in ("10. Januar 2024", f"{oxygen} ml/kg/min", "Ihre Trainingsbereiche") if part not in text
    ] == []
    assert not re.search(r"\d\.\d|\b(the|your|of)\b", text)


def test_german_has_every_phrase_with_the_same_values_and_every_flag():
    english, german = built_in("en"), built_in("de")
    phrases = [key for key in english if not key.startswith("label.")]
    places = [{key: set(re.findall(r"{\w+}", words[key])) for key in phrases} for words in (english, german)]
    assert places[0] == places[1]
    assert [code for code in FLAG_KINDS if f"flag.{code}" not in german] == []


def test_the_lab_chooses_sections_paper_and_phrases(study):
    (study.folder / "ours.toml").write_text('[zones]\ntitle = "Our $zones$"')
    study.set_handout(sections=["zones", "key_results"], paper="letter", words="ours.toml")
    (made,) = handouts(study.only("c.parquet"))
    (text,) = pages_of(made.pdf)
    assert text.index("Our $zones$") < text.index("Top speed")
    assert "What the words mean" not in text
    assert PdfReader(io.BytesIO(made.pdf)).pages[0].mediabox.height == 792


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"sections": ["zone"]}, 'no section "zone"'),
        ({"language": "fr"}, "only en and de"),
        ({"words": bt.InputFile("w.toml", b"[zones]\ntitel = 'x'")}, 'no phrase "zones.titel"'),
        ({"words": bt.InputFile("w.toml", b"[zones]\ntitle = '{x}'")}, "cannot hold"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cause(parameters, cause):
    with pytest.raises(bt.SpecError, match=cause):
        next(handouts(ramp(), **parameters))


def test_markup_in_a_name_or_a_comment_stays_text(study):
    typed = '#pagebreak() $x$ {nb} *a* <b> "c" \\'
    study.decide("c.parquet", name=typed, comment=typed)
    (made,) = handouts(study.only("c.parquet"))
    (text,) = pages_of(made.pdf)
    assert text.count(typed) == 3  # the head, the comment and the foot


def test_a_long_comment_is_never_cut_and_a_letter_without_a_font_is_told(study):
    study.decide("b.parquet", comment="Keep going. " * 2000 + "The end.", name="Ann \U00013000\U0001e900\U000323af")
    (made,) = handouts(study.only("b.parquet"))
    text = " ".join(pages_of(made.pdf))
    assert (text.count("going."), "The end." in text) == (2000, True)
    assert [any(part in note for note in made.notes) for part in ("Shorten", "\U000323af")] == [True, True]


def test_one_bad_file_stops_no_other_and_one_pdf_takes_one_test(study, cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    (study.folder / "bad.csv").write_text("nothing to read")
    run = cli("handout", study.folder, "-o", out / "all")
    assert (run.code, sorted(path.name for path in (out / "all").iterdir())) == (1, ["a.pdf", "b.pdf", "c.pdf"])
    assert (cli("handout", study.folder, "-o", out / "x.pdf").code, (out / "x.pdf").exists()) == (2, False)


@pytest.mark.parametrize(
    ("logo", "cause"),
    [("../logo.png", "outside the folder"), ("subjects.csv", "no picture"), ("cut.png", "no picture")],
)
def test_a_logo_that_cannot_be_used_says_why(study, logo, cause):
    picture = io.BytesIO()
    Image.effect_mandelbrot((300, 100), (-2, -1, 1, 1), 50).save(picture, "PNG")
    (study.folder / "cut.png").write_bytes(picture.getvalue()[:500])
    with pytest.raises(bt.BreathtableError, match=cause):
        study.set_report_details(logo=logo)
    assert "logo" not in study.report_details


def test_every_real_export_gets_at_most_two_pages_of_plain_words(data):
    made = [one for one in handouts([data / "carts", data / "clinical" / "a.csv"]) if one.pdf]
    assert len(made) > 20
    for one in made:
        pages = pages_of(one.pdf)
        assert len(pages) <= 2, one.test
        assert not TERMINAL.search(" ".join(pages)), one.test
