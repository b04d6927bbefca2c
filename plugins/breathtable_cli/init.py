"""`breathtable init`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import breathtable as bt
from breathtable_cli import terminal
from breathtable_study import Study
from breathtable_toolkit import counted

_SPEC = "How all its tests are cleaned and averaged, such as 30bin."
_SUBJECTS = "A subjects table in the folder, which the study is to use. Default: subjects.csv."


def init(
    folder: Annotated[Path, Parameter(name="FOLDER", help="The folder of exports.")],
    /,
    *,
    spec: Annotated[str | None, Parameter(name=["--spec", "-s"], help=_SPEC)] = None,
    subjects: Annotated[Path | None, Parameter(help=_SUBJECTS)] = None,
) -> int:
    """Make a folder a study, with a row for each test. Every command then uses its settings and decisions.

    Run it again to add rows for new tests, or to save decisions that had to wait. It changes none of your cells.
    """
    if not folder.is_dir():
        raise bt.SpecError(f"there is no folder {folder}.")
    if subjects and not subjects.exists() and (folder / subjects).exists():
        subjects = folder / subjects
    study = Study(folder, subjects=subjects)
    if not study.folder.samefile(folder):
        raise bt.SpecError(f"{folder} is part of the study in {study.folder}. Give that folder.")
    if subjects and not subjects.resolve().is_relative_to(folder.resolve()):
        raise bt.SpecError(f"{subjects} lies outside {folder}. A study holds its own table, so move it there.")
    if subjects and study.exists and Study(folder).subjects_file != study.subjects_file:
        raise bt.SpecError("the study has a table already. To use another, set subjects in its breathtable.toml.")
    if spec:
        study.set_spec(spec)
    study.init()
    if study.problem:
        terminal.say(f"error: {study.problem} The app can save or discard what waits.")
        return 1
    terminal.say(f"{folder} is a study of {counted(len(study.tests()), 'test')}.")
    terminal.say(f"Its settings are in breathtable.toml, and each test has a row in {study.subjects_file.name}.")
    for note in study.notes():
        terminal.say(f"note: {note}")
    return 0
