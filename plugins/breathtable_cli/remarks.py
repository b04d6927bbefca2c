"""Errors, flags and notes on standard error: each once, with its advice in the terms of the command that runs."""

import contextvars
from collections.abc import Collection, Iterable

import breathtable as bt
from breathtable_cli.terminal import say
from breathtable_toolkit import counted, flag_lines

OPTIONS: contextvars.ContextVar[Collection[str]] = contextvars.ContextVar("options", default=())
"""The names of the options of the command that runs."""
_OPTION_NAMES = {"columns": "column", "units": "unit"}
_OF_THE_PERSON = {"mass": "body_mass", "name": "name", "date": "date"}  # columns that no method declares
_MOST_NAMED = 6  # tests in the line of a note

Tests = list[str | None]
FlagsByTest = dict[str | None, list[bt.Flag]]


def _column_for(parameter: str) -> str | None:
    """The column of the subjects table that sets a parameter."""
    step, _, name = parameter.rpartition(".")
    if parameter in _OF_THE_PERSON:
        return _OF_THE_PERSON[parameter]
    registry = bt.default_registry()
    methods = registry.named(step, bt.Preprocessor, bt.Strategy) if step else registry.methods(bt.Analysis)
    return next((p.heading for method in methods for p in method.parameters() if p.per_file and p.name == name), None)


def _option_for(parameter: str, example: str) -> str | None:
    step, _, name = parameter.rpartition(".")
    if step:
        return f'--spec "{step}({name}={example or "..."})"' if "spec" in OPTIONS.get() else None
    name = _OPTION_NAMES.get(name, name)
    value = f'"{example}"' if set(example) & set(" #") or "HEADING" in example else example
    return f"--{name.replace('_', '-')} {value}".strip() if name in OPTIONS.get() else None


def worded(message: str, *, is_about_several: bool = False) -> str:
    """The message with its advice as options. What differs from test to test is given in a table."""
    columns = []

    def name_of(parameter: str, example: str) -> str | None:
        option = _option_for(parameter, example)
        if (option is None or is_about_several) and (column := _column_for(parameter)):
            columns.append(column)
            return f"the column {column}"
        return option

    text = bt.Note(message).worded(name_of)
    return f"{text.removesuffix('.')}, in a subjects table." if columns and text != message else text


def complain(error: bt.BreathtableError) -> None:
    say(f"error: {worded(error.note)}")


class Remarks:
    """Gathers what a batch has to say. With `routine`, it says all of it."""

    def __init__(self, *, routine: bool) -> None:
        self._says_all = routine
        self._tests: set[str | None] = set()
        self._errors: dict[tuple[str | None, bt.Note], Tests] = {}
        self._said_errors: set[tuple[str | None, bt.Note]] = set()
        self._flags: dict[tuple[bool, str], FlagsByTest] = {}
        self._notes: dict[str, Tests] = {}
        self._warnings: dict[str, Tests] = {}
        self._routine: set[str] = set()

    def add(self, test: str | None, flags: Iterable[bt.Flag], notes: Iterable[str]) -> None:
        self._tests.add(test)
        for flag in flags:
            self._flags.setdefault((flag.mended, flag.code), {}).setdefault(test, []).append(flag)
        for note in notes:
            if isinstance(note, bt.Routine) and not self._says_all:
                self._routine.add(note)
            else:
                self._notes.setdefault(note, []).append(test)

    def add_warnings(self, test: str | None, notes: Collection[str]) -> None:
        """What the tester should know before handing a document over."""
        self.add(test, (), [note for note in notes if isinstance(note, bt.Routine)])
        for note in notes:
            if not isinstance(note, bt.Routine):
                self._warnings.setdefault(note, []).append(test)

    def add_errors(self, errors: Iterable[bt.BreathtableError]) -> None:
        for error in errors:
            self._errors.setdefault((error.place, bt.Note(error.message)), []).append(error.file)

    def say_new_errors(self) -> None:
        """So that a long run can be stopped early. An error that comes again later waits for the end."""
        for place, message in [error for error in self._errors if error not in self._said_errors]:
            self._said_errors.add((place, message))
            self._line("error", self._errors.pop((place, message)), message, place)

    def _line(self, label: str, tests: Iterable[str | None], message: str, place: str | None = None) -> None:
        names = list(filter(None, dict.fromkeys(tests)))
        if len(names) > _MOST_NAMED and label == "note":  # errors and flags must be acted on, and so name every test
            names = [f"{len(names)} files"]
        elif len(names) > _MOST_NAMED and label == "warning" and self._tests <= {None, *names}:
            names = [f"all {len(names)} tests"]
        where = ", ".join(filter(None, (*names, place)))
        text = worded(message, is_about_several=len(self._tests - {None}) > 1)
        say(f"{label}: {where}: {text}" if where else f"{label}: {text}")

    def _say_flags(self, label: str, raised: FlagsByTest) -> None:
        """Flaws of one kind in several tests share its sentence. Any other flag's detail is the thing to mend."""
        first = next(iter(raised.values()))[0]
        by_detail: dict[str, Tests] = {}
        for test, flags in raised.items():
            for line in flag_lines(flags):
                by_detail.setdefault(line, []).append(test)
        are_flaws = all(flag.start is not None and flag.kind == first.kind for own in raised.values() for flag in own)
        if first.kind and are_flaws and len(raised) > 1 and len(by_detail) > 1 and not self._says_all:
            text = f"{first.code}: {first.kind.for_tester}{' That was left out.' if first.mended else ''}"
            self._line(label, raised, bt.Note(text, bt.Note(first.detail).advice))
            self._routine.update(by_detail)
        else:
            for line, own_tests in by_detail.items():
                self._line(label, own_tests, line)

    def say(self, *, flags_only: bool = False) -> None:
        for (place, message), tests in self._errors.items():
            self._line("error", tests, message, place)
        for (is_mended, _), raised in sorted(self._flags.items(), key=lambda item: item[0][0]):
            self._say_flags("mended" if is_mended else "flag", raised)
        if flags_only:
            return
        for note, tests in sorted(self._warnings.items(), key=lambda item: -len(item[1])):
            self._line("warning", tests, note)
        for note, tests in sorted(self._notes.items(), key=lambda item: -len(item[1])):
            self._line("note", tests, note)
        if self._routine:
            say(f"note: add --notes to see {counted(len(self._routine), 'more remark')}.")
