"""Averages and filters."""

import breathtable as bt

BREATHTABLE_API = 1
__all__: list[str] = []
_METHODS = (
    bt.Lazy("strategy", "moving_time", f"{__name__}.moving:MovingTime", ("{seconds}", "{seconds}s")),
    bt.Lazy("strategy", "moving_breaths", f"{__name__}.moving:MovingBreaths", ("{breaths}b",)),
    bt.Lazy("strategy", "middle_breaths", f"{__name__}.moving:MiddleBreaths", ("{middle}of{breaths}b",)),
    bt.Lazy("strategy", "binned_time", f"{__name__}.binned:BinnedTime", ("{seconds}bin",)),
    bt.Lazy("strategy", "mean_of_bins", f"{__name__}.binned:MeanOfBins", ("{count}x{seconds}bin",)),
    bt.Lazy("strategy", "binned_breaths", f"{__name__}.binned:BinnedBreaths", ("{breaths}bbin",)),
    bt.Lazy(
        "strategy",
        "zero_phase_filter",
        f"{__name__}.butterworth:ZeroPhaseButterworth",
        ("{cutoff}fz{order}", "{cutoff}fz", "fz{order}", "fz"),
    ),
    bt.Lazy(
        "strategy",
        "one_pass_filter",
        f"{__name__}.butterworth:OnePassButterworth",
        ("{cutoff}f{order}", "{cutoff}f", "f{order}", "f"),
    ),
    bt.Lazy("strategy", "hertz_filter", f"{__name__}.hertz:HertzButterworth", ("{cutoff}hz{order}", "{cutoff}hz")),
    bt.Lazy("strategy", "auto_hertz_filter", f"{__name__}.hertz:AutoHertz", ("autohz{order}", "autohz")),
)
__getattr__ = bt.lazy_names(*(method.path for method in _METHODS))


@bt.hookimpl
def breathtable_methods() -> tuple[bt.Lazy, ...]:
    return _METHODS
