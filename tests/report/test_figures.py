import io
import xml.etree.ElementTree as ET

import numpy as np
import pytest

import breathtable as bt
from breathtable_report import plot, plot_montecarlo, save_figure
from breathtable_simulate import Bouts, MonteCarlo
from support import ramp, with_coughs, without, zan_folder, zan_text

pytestmark = pytest.mark.slow

DRIFT = "drift(o2_room=20.75, o2_tank=14.91, co2_tank=5.94) | 30"
NASTY = "<script>$\\frac{$ _x\x1b[31m&日本"


def drawn(figure, label):
    return [line for axes in figure.axes for line in axes.lines if line.get_label().startswith(label)]


def test_the_maximum_and_the_removed_breaths_are_marked_where_they_are():
    table, spec = with_coughs(0)[0], "shift(seconds=5) | outliers | 30bin"
    figure, row = plot(table, "max", spec), bt.analyse(table, "max", spec).rows()[0]
    assert drawn(figure, "Outliers")[0].get_xdata().tolist() == bt.process(table, spec).history[-2].details["times"]
    (mark,) = (line for line in figure.axes[0].lines if line.get_marker() == "D")
    assert mark.get_xydata().tolist() == [[row["time_at_max"], row["vo2_max"]]]


def test_drift_is_drawn_before_and_after():
    figure = plot(ramp(), "max", DRIFT)
    for label, spec in (("Measured", 30), ("Corrected", DRIFT)):
        means = bt.process(ramp(), spec).signal("vo2").distinct().values
        np.testing.assert_equal(drawn(figure, label)[0].get_ydata(), means)


def test_the_cohorts_curve_is_the_summarys_median(tmp_path):
    folder = zan_folder(tmp_path)
    medians = {row["spec"]: row["median_pct"] for row in bt.analyse(folder, "compare").rows()}
    assert drawn(plot(folder, "compare"), "Binned")[0].get_ydata().tolist() == [
        medians[f"{n}bin"] for n in range(5, 61)
    ]


def test_the_nine_panels_show_the_thresholds_and_say_what_was_not_recorded():
    figure, rows = plot(without(ramp(), "hr"), "thresholds"), bt.analyse(ramp(), "thresholds").rows()
    assert len(figure.axes) == 9 + 2  # the excess CO2, and each method
    assert figure.axes[0].get_xlim() == pytest.approx((240, 960), abs=5)
    assert {line.get_xdata()[0] for line in figure.axes[0].lines[1:]} == {
        r["time"] for r in rows if r["method"] == "combined"
    }
    assert [bool(axes.texts) for axes in figure.axes[:9]] == [False, True] + [False] * 6 + [True]


@pytest.mark.parametrize(
    ("name", "table", "parameters"),
    [
        ("max", ramp(), {}),
        ("compare", ramp(), {"per_test": True}),
        ("protocol", ramp(), {}),
        ("plateau", ramp(), {}),
        ("plateau", ramp(protocol="step"), {}),
        ("steps", ramp(protocol="step", duration=800), {}),
        ("residuals", ramp(), {}),
        ("kinetics", Bouts().table(), {"averaging": "stack"}),
        ("kinetics", Bouts().table(), {"pool": True, "recovery": True}),
    ],
)
def test_every_figure_has_units_and_keeps_a_files_name_as_text(tmp_path, name, table, parameters):
    figure = plot(table.with_source(file=NASTY), name, **parameters)
    save_figure(figure, tmp_path / "figure.svg")
    assert all(axes.get_ylabel().endswith(")") for axes in figure.axes if axes.get_ylabel())
    assert not [node for node in ET.parse(tmp_path / "figure.svg").iter() if node.tag.endswith("script")]


def test_the_errors_of_a_monte_carlo_get_a_row_each():
    labels = plot_montecarlo(MonteCarlo(n=20, bouts=(1, 4), protocol="raised").samples()).axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["1 bout", "4 bouts"]


def test_an_open_file_is_drawn():
    assert drawn(plot(io.StringIO(zan_text())), "0.04fz3")


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot_writes_one_file_for_a_test_or_a_cohort_and_one_each_for_several(cli, tmp_path, ending, start):
    folder, out = zan_folder(tmp_path / "tests", 2), tmp_path / "out"
    out.mkdir()
    for command, path in (("convert", folder / "00"), ("compare", folder), ("max", folder)):
        assert cli(command, path, "--plot", out / f"{command}.{ending}").code == 0
    assert sorted(path.stem for path in out.iterdir()) == ["compare", "convert", "max_00", "max_01"]
    assert all(path.read_bytes().startswith(start) for path in out.iterdir())


def test_a_figure_that_cannot_be_made_is_refused_before_the_work(cli, tmp_path):
    folder = zan_folder(tmp_path / "tests", 1)
    assert cli("max", folder, "--plot", "x.gif").code == 2
    run = cli("max", folder, "--plot", tmp_path / "absent" / "x.png", "--format", "csv")
    assert (run.code, len(run.rows), "cannot be written" in run.err) == (2, 0, True)
