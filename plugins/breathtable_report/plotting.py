"""From an analysis to its figure, and from a figure to a file."""

import contextlib
import io
import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import breathtable as bt
from breathtable_report.contents import leading_analysis
from breathtable_report.sources import tests_in
from breathtable_study import Study
from breathtable_toolkit.style import WIDTH, literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
_LOCK = threading.RLock()  # matplotlib's settings and its parser of mathematics are global


def empty_figure() -> "Figure":
    from matplotlib.figure import Figure

    return Figure((WIDTH, 3.2), layout="constrained")


def figure_of(batch: bt.Batch, source: Any, result: bt.Result, *, titled: bool = True) -> "Figure":
    """The figure of one test's result, or of a cohort's rows, of which `source` is the first test."""
    if not batch.analysis.has_figure():
        raise bt.SpecError(f"the analysis {batch.analysis.name} has no figure.")
    analysis, cases = batch.cases(source)
    figure = empty_figure()
    if result.errors and not analysis.summarises:  # leave out the specs that failed
        with_rows = {key.spec for key in result.row_keys}
        cases = [case for case in cases if case.spec in with_rows or None in with_rows]
    with _LOCK, batch.registry.origin(analysis).naming_faults(analysis):
        analysis.draw(figure, cases, result)
    if titled and not analysis.summarises:
        figure.suptitle(literal(result.file or result["file"][0]), x=0.01, ha="left", fontsize=9, fontweight="bold")
    return figure


def plot(
    source: Any,
    name: str | bt.Analysis | None = None,
    spec: Any = None,
    *,
    inputs: bt.Inputs | None = None,
    registry: bt.Registry | None = None,
    **parameters: Any,
) -> "Figure":
    """The figure of an analysis, for a `Study` or the arguments of `breathtable.analyse`.

    Only a cohort's takes several tests. Without a name, it is that of the analysis that leads a report.
    """
    name = name or leading_analysis(registry or bt.default_registry())
    if isinstance(source, Study):
        batch = source.batch(name, spec, **parameters)
        source = source.files()
    else:
        batch = bt.Batch(name, spec, inputs=inputs, registry=registry, **parameters)
    tests = [(test, result) for test, result in batch.each(tests_in(source)) if result.status != "passed over"]
    if not tests or (len(tests) > 1 and not batch.analysis.summarises):
        raise bt.SpecError(f"the figure of {batch.analysis.name} shows one test, not {len(tests)}.")
    results = [result for _, result in tests]
    if errors := [error for result in results for error in result.errors]:
        raise errors[0]
    if len(groups := batch.groups(results)) > 1:
        raise bt.SpecError(f"the figure of {batch.analysis.name} shows one person's tests, not those of {len(groups)}.")
    return figure_of(batch, tests[0][0], batch.combine(results, summarise=False) if len(results) > 1 else results[0])


def plot_montecarlo(samples: Iterable[Any]) -> "Figure":
    """The errors of tau in what `MonteCarlo.samples` yields."""
    from breathtable_simulate import MonteCarlo

    MonteCarlo.draw(figure := empty_figure(), samples)
    return figure


@contextlib.contextmanager
def _settings() -> Iterator[None]:
    import matplotlib

    with _LOCK, matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "breathtable"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file's name in a script that the font lacks
        yield


def rendered(figure: "Figure", format: str, dpi: int = 300) -> bytes:
    """The same bytes for the same figure: no date is written."""
    stream, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with _settings():
        figure.savefig(stream, format=format, dpi=dpi, metadata=undated.get(format))
    return stream.getvalue()


def format_of(path: str | os.PathLike[str]) -> str:
    if (format := Path(path).suffix.lower().removeprefix(".")) not in FORMATS:
        raise bt.SpecError(f"end the name {path} with .png, .svg or .pdf.")
    return format


def save_figure(figure: "Figure", path: str | os.PathLike[str]) -> None:
    """Write PNG at 300 dpi, SVG, or PDF with embedded fonts, as the name's ending says."""
    data = rendered(figure, format_of(path))
    with bt.atomic_write(path) as stream:
        stream.write(data)
