"""Indices of efficiency from an incremental test."""

from collections.abc import Callable, Iterator

import numpy as np

import breathtable as bt
from breathtable_analyses.incremental.response import response_of
from breathtable_analyses.incremental.thresholds import find_thresholds
from breathtable_recording import OwnAveraging, mean_between
from breathtable_toolkit import fit_line, not_applicable


class Slopes(OwnAveraging):
    """The VE/VCO2 slope, OUES, peak O2 pulse and VO2/work slope, each with the window that it covers."""

    name = "slopes"
    in_report = True
    columns = (
        bt.Column("index", type=str),
        bt.Column("value", digits=1),
        *(bt.Column(name, type=str) for name in ("unit", "window")),
        *(bt.Column(name, "s", 0) for name in ("start", "end")),
        bt.Column("reason", type=str),
    )

    def run(self, case: bt.Case) -> Iterator[bt.Row | str]:
        table, response = case.cleaned, response_of(case.cleaned)
        vt2, end = find_thresholds(response)["vt2", "combined"], response.protocol.end

        def slope(x: bt.Floats, y: bt.Floats, *, to_vt2: bool = False) -> tuple[float, float, float]:
            if to_vt2 and isinstance(vt2, str):
                raise not_applicable("VT2 was not found")
            time = response.time[used := (response.time <= (vt2[0] if to_vt2 else end)) & ~np.isnan(x + y)]  # type: ignore[operator]
            return (fit_line(x[used], y[used]).slope, time[0], time[-1]) if len(time) else (np.nan,) * 3

        def o2_pulse() -> tuple[float, float, float]:
            vo2, hr = (mean_between(table, name, end - 30, end) for name in ("vo2", "hr"))
            if not hr > 0:
                raise not_applicable("the test has no hr at the end of exercise")
            return vo2 / hr, end - 30, end

        def logarithm(values: bt.Floats) -> bt.Floats:
            return np.log10(np.where(values > 0, values, np.nan))

        whole, below = "exercise after its first minute", "from then to VT2"
        indices: list[tuple[str, str, str, Callable[[], tuple[float, float, float]]]] = [
            ("ve_vco2_slope", "", whole, lambda: slope(response["vco2"] / 1000, response["ve"])),
            ("ve_vco2_slope_to_vt2", "", below, lambda: slope(response["vco2"] / 1000, response["ve"], to_vt2=True)),
            ("oues", "mL/min per log10(L/min)", whole, lambda: slope(logarithm(response["ve"]), response["vo2"])),
            ("o2_pulse", "mL/beat", "last 30 s of exercise", o2_pulse),
            ("vo2_work_slope", "mL/min/W", whole, lambda: slope(response["power"], response["vo2"])),
            (
                "vo2_work_slope_to_vt2",
                "mL/min/W",
                below,
                lambda: slope(response["power"], response["vo2"], to_vt2=True),
            ),
        ]
        yield from response.protocol.notes
        for index, unit, window, compute in indices:
            try:
                value, first, last = compute()
                if np.isnan(value):
                    raise not_applicable("too few values lie in its window")
                yield {"index": index, "value": value, "unit": unit, "window": window, "start": first, "end": last}
            except bt.NotApplicableError as error:
                yield {"index": index, "reason": error.message}

    def describe(self) -> str:
        return (
            "The VE/VCO2 slope, the VO2/work slope and OUES (VO2 against log10 VE) were fitted to 10-s means of the "
            "exercise after its first minute. O2 pulse is that of the last 30 s."
        )
