"""Every command that is given a study's folder, or a file in it, uses that study."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.options import Reading, Specs, protect, same_file
from breathtable_cli.remarks import OPTIONS

if TYPE_CHECKING:
    from breathtable_study import Study

_OWN_FILES = ("breathtable.toml", "samples.csv")
NO_SPEC = ["none"]  # as the only spec, it leaves the study's out


@attrs.frozen(kw_only=True)
class StudyReading(Reading):
    """The reading options on top of a study. `spec` is the first that was typed, if any was."""

    study: "Study"
    spec: bt.SpecLike | None

    def inputs(self) -> bt.Inputs:
        return self.study.inputs(self.spec)

    def files(self, paths: Iterable[Path], out: Path | None) -> list[tuple[str, str]]:
        wanted = {os.path.abspath(path) for _, path in bt.find_files(paths)}  # noqa: PTH100
        files = [(name, path) for name, path in self.study.files() if os.path.abspath(path) in wanted]  # noqa: PTH100
        own_files = [self.study.subjects_file, *(self.study.folder / name for name in _OWN_FILES)]
        if out and any(out.resolve() == file.resolve() for file in own_files):
            raise bt.SpecError(f"{out} belongs to the study, and would be written over. Choose another name.")
        named = [value for row in (self.inputs().subjects or {}).values() for value in row.values()] if out else []
        named += (item for value in list(named) if isinstance(value, tuple) for item in value)
        protect(out, [*(path for _, path in files), *(value for value in named if isinstance(value, str))])
        return [(name, path) for name, path in files if not same_file(out, path)]


def _paths_in(arguments: Iterable[Any]) -> list[Path]:
    values = (value for argument in arguments for value in (argument if isinstance(argument, list) else [argument]))
    return [value for value in values if isinstance(value, Path)]


def _say_what_is_unused(paths: Sequence[Path]) -> None:
    for folder in (path for path in paths if os.path.isdir(path)):  # noqa: PTH112  (never raises)
        if (folder / "subjects.csv").is_file():
            terminal.say(
                f"note: {folder / 'subjects.csv'} is not used. To use it from now on: breathtable init {folder}"
            )
        for settings in folder.glob("*/breathtable.toml"):
            terminal.say(f"note: {settings.parent} is a study. To use its settings and decisions, give that folder.")


def _announce(study: "Study", spec: bt.SpecLike | None) -> None:
    with_spec = f", with its spec {study.spec}" if study.spec and spec is None else ""
    terminal.say(f"note: using the study in {study.folder}{with_spec}. --no-study ignores it.")
    if study.problem:
        terminal.say(f"warning: {study.problem} To save them: breathtable init {study.folder}")
    for note in study.notes(spec):
        terminal.say(f"note: {note}")


def _may_be_in_a_study(path: Path) -> bool:
    """A quick look, so that a command on plain files need not import the study."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100  (keeps links)
    return any(os.path.lexists(folder / "breathtable.toml") for folder in (whole, *whole.parents))


def _with_study(reading: Reading, paths: Sequence[Path], specs: Sequence[str] | None) -> Reading:
    if reading.no_study:
        return reading
    if not any(map(_may_be_in_a_study, paths)):
        _say_what_is_unused(paths if reading.subjects is None else [])
        return reading
    from breathtable_study import Study

    study = Study.find(paths, subjects=reading.subjects, inputs=attrs.evolve(reading, subjects=None).inputs())
    if study is None:
        return reading
    if reading.subjects and not reading.subjects.exists():
        raise bt.SpecError(f"there is no subjects table {reading.subjects}.")
    spec = bt.Spec() if specs == NO_SPEC else next(iter(specs or ()), None)
    _announce(study, spec)
    OPTIONS.set(set(OPTIONS.get()) - {"spec"})  # advice to type a spec would take the study's own away
    return StudyReading(**attrs.asdict(reading, recurse=False), study=study, spec=spec)


def using_study(command: Callable[..., Any], *, gives_spec: bool = True) -> Callable[..., Any]:
    """The command with its `Reading` bound to the study of its paths.

    With `gives_spec`, its `Specs` are the study's unless some were typed. A command without `Reading` stays as it is.
    """
    signature = inspect.signature(command)
    reading_name = next((name for name, p in signature.parameters.items() if p.annotation is Reading), None)
    spec_name = next((name for name, p in signature.parameters.items() if p.annotation is Specs), "")
    if reading_name is None:
        return command

    @functools.wraps(command)
    def in_study(*arguments: Any, **options: Any) -> Any:
        given = signature.bind(*arguments, **options)
        specs = given.arguments.get(spec_name)
        reading = _with_study(given.arguments.get(reading_name, Reading()), _paths_in(given.args), specs)
        given.arguments[reading_name] = reading
        if specs == NO_SPEC:
            given.arguments[spec_name] = []
        elif spec_name and gives_spec and not specs and isinstance(reading, StudyReading) and reading.study.spec:
            given.arguments[spec_name] = [str(reading.study.spec)]
        return command(*given.args, **given.kwargs)

    return in_study
