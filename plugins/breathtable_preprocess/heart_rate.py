"""Merging heart rate from a watch or another recorder."""

from typing import Any, ClassVar

import attrs
import numpy as np

import breathtable as bt
from breathtable_formats import Language, read_heart_rate
from breathtable_toolkit import resample

_DAY = 86_400
_SETTLE = "Give offset, the test's time at which the recording starts: 0 if both were started together."


@attrs.frozen(kw_only=True)
class HeartRate(bt.Preprocessor):
    """Takes heart rate from a TCX or FIT file or a table, aligned by the time of day or by an offset.

    A heart rate that the cart recorded is kept as hr_cart. The subjects table can name each test's recording.
    """

    name = "heart_rate"
    fits_one_recording = True
    example: ClassVar = {"recording": b"Time (s),HR\n0,90\n20,100\n40,110\n", "offset": 0}

    recording: bt.InputFile | None = bt.param(None, "The heart-rate file.", per_file=True)
    offset: float | None = bt.param(
        None, "The test's time, in s, at which the recording starts. Default: by the clocks.", per_file=True, unit="s"
    )
    utc_offset: float | None = bt.param(
        None,
        "Hours that the cart's clock is ahead of UTC. Default: the one that fits.",
        at_least=-12,
        at_most=14,
        per_file=True,
    )
    languages: tuple[Language, ...] = bt.installed()

    def _by_clocks(self, time: bt.Floats, cart: float, start: float, length: float, *, utc: bool) -> tuple[float, str]:
        """The offset, if just one time zone makes the recording and the test coincide."""
        zones = [0.0] if not utc else list(range(-11, 13)) if self.utc_offset is None else [self.utc_offset]
        offsets = {zone: (start + 3600 * zone - cart + _DAY / 2) % _DAY - _DAY / 2 for zone in zones}
        enough = 0.5 * min(length, time[-1] - time[0]) if len(zones) > 1 else 0
        fitting = [z for z, at in offsets.items() if min(at + length, time[-1]) - max(at, time[0]) > enough]
        if not fitting:
            raise bt.NotApplicableError(
                f"by their clocks, the heart-rate recording and the test do not coincide. {_SETTLE}"
            )
        if len(fitting) > 1:
            raise bt.NotApplicableError(
                "the heart-rate recording is in UTC, and fits several time zones. Give utc_offset."
            )
        how = f"by the clocks, with the cart at UTC{fitting[0]:+g}" if utc else "by the clocks"
        return offsets[fitting[0]], how

    def apply(self, table: bt.BreathTable) -> tuple[bt.BreathTable, dict[str, Any]]:
        if self.recording is None:
            raise bt.NotApplicableError("heart_rate needs a recording. Name it in the spec or the subjects table.")
        time, cart, recorded = table["time"], table.source.clock, read_heart_rate(self.recording, self.languages)
        if self.offset is not None:
            offset, how = self.offset, "as given"
        elif recorded.clock is None:
            offset, how = 0.0, "because it has no clock; give offset if that is wrong"
        elif cart is None:
            raise bt.NotApplicableError(f"the cart's file does not tell the time of day. {_SETTLE}")
        else:
            offset, how = self._by_clocks(time, cart, recorded.clock, recorded.signal.time[-1], utc=recorded.utc)
        hr = resample(recorded.signal, time - offset, "linear", 30)
        if np.isnan(hr).all():
            raise bt.NotApplicableError(f"from {offset:g} s on, the heart-rate recording covers no row of the test.")
        kept = {"hr_cart": table["hr"]} if "hr" in table and "hr_cart" not in table else {}
        covered = 100 * float(np.mean(~np.isnan(hr)))
        note = (
            f"The heart-rate recording was started at {offset:g} s of the test, {how}. "
            f"It covers {covered:.0f} % of the rows."
        )
        merged = table.with_columns({"hr": hr, **kept}, dict.fromkeys(kept, "1/min"), extras=kept).with_notes(
            *recorded.notes, note
        )
        return merged, {"offset": offset, "covered_pct": covered}

    def describe(self) -> str:
        return "Heart rate was taken from a separate recording and interpolated linearly to each row."
