"""How much the strategy matters."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import breathtable as bt
from breathtable_analyses.maximal.cohort import Cohort
from breathtable_analyses.maximal.interval_model import family_of
from breathtable_toolkit.style import GREY, VO2, dressed, legend, line_styles, literal

_FAMILIES = {"N": "Moving, seconds", "Nb": "Moving, breaths", "Nbin": "Binned, seconds"}


def _by_interval(figure: Any, values: dict[str, Sequence[float]], cohort: Cohort, y: str) -> list[Any]:
    """(centre, low, high) of each spec: a curve with a band for each family of intervals, and a point for any other."""
    families: dict[str, list[tuple[float, ...]]] = {}
    members: dict[str, str] = {}
    for spec, triple in values.items():
        if member := family_of(cohort.specs[spec]):
            members[spec] = member.family
            families.setdefault(member.family, []).append((member.interval, *triple))
    families = {name: sorted(points) for name, points in families.items() if len(points) > 2}
    single = [spec for spec in values if members.get(spec) not in families]
    widths = [width for width in (6 if families else 0, min(len(single), 5)) if width]
    panels = list(figure.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)[0])
    for (name, points), style in zip(families.items(), line_styles(), strict=False):
        interval, centre, low, high = np.array(points).T
        panels[0].plot(interval, centre, label=_FAMILIES.get(name) or literal(name, 50), **style)
        panels[0].fill_between(interval, low, high, color=style["color"], alpha=0.14, linewidth=0)
    if single:
        centre, low, high = np.array([values[spec] for spec in single]).T
        dressed(panels[-1], y="" if families else y).errorbar(
            range(len(single)), centre, (centre - low, high - centre), fmt="D", color="black", markersize=4, linewidth=1
        )
        panels[-1].set_xticks(
            range(len(single)), [literal(spec, 22) for spec in single], rotation=30 if len(single) > 3 else 0
        )
        panels[-1].set_xlim(-0.6, len(single) - 0.4)
    if families:
        legend(dressed(panels[0], "Averaging interval (s or breaths)", y), "upper right")
    return panels


def draw_first_test(figure: Any, cohort: Cohort) -> None:
    values = {spec: (peaks[0],) * 3 for spec, peaks in cohort.values("vo2_max").items() if not np.isnan(peaks[0])}
    _by_interval(figure, dict(values), cohort, f"{VO2}max (mL/min)")


def draw_cohort(figure: Any, rows: Sequence[bt.Row], cohort: Cohort, reference: str) -> None:
    spread = {row["spec"]: (row["median_pct"], row["q10_pct"], row["q90_pct"]) for row in rows}
    panels = _by_interval(figure, dict(spread), cohort, f"{VO2}max against {literal(reference, 25)} (%)")
    for axes in panels:
        axes.axhline(0, color=GREY, linewidth=0.7, zorder=0)
    panels[0].set_title(
        f"Median and 10th to 90th percentile of {max(row['n'] for row in rows)} tests", fontsize=8.5, loc="left"
    )


def draw_breathing_rates(figure: Any, rates: bt.Floats) -> None:
    rates = rates[~np.isnan(rates)]
    title = f"At the median rate, 30 breaths span {30 * 60 / np.median(rates):.0f} s" if len(rates) else "No breaths"
    axes = dressed(figure.subplots(), "Breaths in the minute with the highest VO₂", "Tests", title)
    axes.hist(rates, bins=np.arange(rates.min(initial=40) // 2 * 2, rates.max(initial=40) + 3, 2), color=GREY)
    axes.yaxis.get_major_locator().set_params(integer=True, nbins=4)
