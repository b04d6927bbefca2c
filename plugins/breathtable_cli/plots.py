"""`--plot`: one figure for each test, or one for a cohort."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.options import protect


def check_target(plot: Path | None, others: Iterable[Any], out: Path | None) -> None:
    """Refuse a bad name before the work starts."""
    if plot:
        from breathtable_report import format_of

        format_of(plot)
        protect(plot, others)
        if out and out.resolve() == plot.resolve():
            raise bt.SpecError("--plot and --out name the same file.")


def with_figures(
    batch: bt.Batch, files: Sequence[tuple[str, Any]], tests: Iterable[tuple[Any, bt.Result]], plot: Path
) -> Iterator[bt.Result]:
    """The results as they come, each drawn. A figure that fails becomes an error of its result."""
    from breathtable_report import figure_of, save_figure

    def drawn(source: tuple[str, Any], result: bt.Result, target: Path) -> tuple[bt.BreathtableError, ...]:
        try:
            protect(target, (path for _, path in files if isinstance(path, str)))
            save_figure(figure_of(batch, source, result), target)
        except bt.BreathtableError as error:
            return (error.in_file(source[0]),)
        return ()

    taken: set[str] = set()

    def own_target(test: str) -> Path:
        name = re.sub(r"[^\w.-]+", "_", test)[-120:]
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        return plot.with_stem(f"{plot.stem}_{name}")

    sources: dict[bt.Result, tuple[str, Any]] = {}
    for source, result in tests:
        is_alone = len(files) == 1 and source[0] == files[0][0]
        if len(result) and batch.analysis.summarises:
            sources[result] = source
        elif len(result) or (result.status == "done" and not batch.analysis.summarises):
            target = plot if is_alone else own_target(source[0])
            result = attrs.evolve(result, errors=(*result.errors, *drawn(source, result, target)))
        yield result
    groups = batch.groups(sources)
    for group in groups:
        source = sources[group[0]]
        target = plot if len(groups) == 1 else own_target(source[0])
        if errors := drawn(source, batch.combine(group, summarise=False), target):
            yield bt.Result(group[0].table.slice(0, 0), batch.columns, errors=errors)
    if taken:
        terminal.say(f"note: each test's figure is in {plot.with_stem(f'{plot.stem}_NAME')}.")
