"""The importer behind every cart whose export is a table."""

import codecs
import copy
from collections.abc import Mapping
from typing import ClassVar, Literal

import attrs

import breathtable as bt
from breathtable_formats.grid import Grid, Sheet, read_grid
from breathtable_formats.grid.sheet import Rows
from breathtable_formats.grid.text import as_utf8
from breathtable_formats.tabular.clock import is_time
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.header_rows import is_header, quantities
from breathtable_formats.tabular.headings import heading
from breathtable_formats.tabular.identity import is_code
from breathtable_formats.tabular.language import Language, Translator
from breathtable_formats.tabular.layout import (
    Block,
    check_row_lengths,
    cut_trailer,
    find_blocks,
    rows_text,
)
from breathtable_formats.tabular.reader import Choices, Reader
from breathtable_formats.tabular.several import Division, LastDivision, Part, TestsOnDemand, only_test, parts_of
from breathtable_formats.tabular.vocabulary import squash

_USUAL = Declaration()
_CHOOSE_A_TABLE = "Choose another with {table}."
_OF_A_SIZE = 0.6  # of the longest table. A test's averages have far fewer rows than its breaths.
_FIRST_ROWS = 100  # in which words are sought if there is no header
_HEADER_ROWS = 5  # the header and the rows under it that may hold a part of a signature
_VO2 = {"vo2", "vo2_rel"}
_LAST_RESORT = 0.02  # the confidence of a claim that is made only so that `read` can say what is wrong


@attrs.frozen
class _HeaderWords:
    """The texts in, just under and above the first header of each sheet, as they are compared."""

    translator: Translator

    def __call__(self, file: bt.InputFile) -> frozenset[str]:
        try:
            sheets = zip(read_grid(file).sheets, file.decoded(self.translator).sheets, strict=True)
        except bt.BreathtableError:
            return frozenset()
        words = set()
        for written, english in sheets:
            header = next((n for n, row in enumerate(english.head) if is_header(row, _USUAL)), None)
            end = _FIRST_ROWS if header is None else header + _HEADER_ROWS
            rows = [*written.head[:end], *english.head[:end]]
            for cell in {cell for row in rows for cell in row}:
                if isinstance(cell, str) and cell and not cell[0].isdigit():
                    words |= {squash(cell) or cell.strip(), heading(cell).name}
        return frozenset(words)


def _is_an_encoding(name: str) -> bool:
    try:
        return codecs.lookup(name)._is_text_encoding
    except LookupError:
        return False


def _pairs(items: tuple[str, ...], option: str) -> dict[str, str]:
    if wrong := [item for item in items if "=" not in item]:
        raise bt.SpecError(f'write the {option} as channel=value, such as vo2=..., not "{wrong[0]}".')
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)}


@attrs.frozen(kw_only=True)
class Cart(bt.Importer):
    r"""The importer of a cart whose export is a table: delimited text, xlsx, xls or SpreadsheetML.

    To add a cart, subclass it, write a docstring (which becomes its help), and set `name` and `declaration`. The
    shared reader finds the header and the usual columns, converts the units, and reads the labels around the table.
    The `Declaration` says only how to recognise the file, and what that reader cannot know.

    Pass an instance to `breathtable.read` as `cart`. To have your files detected, return the class from a plugin's
    `breathtable_methods`. `breathtable.testing.check_contract(YourCart, export)` tests it on a sample export. For an
    export that is no table, subclass `breathtable.Importer`.

    The arguments are a user's choices for one file. They count before the declaration.

    Args:
        columns: Columns by heading or by number from 1, as in `["vo2=O2 uptake", "time=#1"]`.
        units: Units that hold whatever the file says, as in `["vo2=L/min", "speed=mph"]`.
        table: Which of the file's tables to read, counted from 1.
        mode: Whether the rows are `breath-by-breath` or `averaged`. By default, their spacing tells.
        mass: The body mass in kg, for a file that gives VO2 per kg only.
        pressure: The barometric pressure in mmHg, to convert ventilation from STPD to BTPS.
        identity: Whether to read names, birth dates, IDs and GPS positions too.
        interval: The seconds between the rows of a table that has no time column.
        encoding: The encoding of a text file, such as `cp1250`. By default, it is guessed.
        languages: The installed languages. The registry fills this in.

    Attributes:
        name: The cart's name, by which people choose it.
        declaration: What is particular to this cart's export.
        ceiling: The highest confidence that `detect` can give, from 0 to 1.

    Example:
        >>> import breathtable as bt
        >>> from breathtable_formats import Cart, Declaration
        >>> class Acme(Cart):
        ...     "The Acme 3000."
        ...
        ...     name = "acme"
        ...     declaration = Declaration(
        ...         title="Acme 3000",
        ...         signatures=[("Acme 3000", "Oxy")],
        ...         columns={"time": "Run", "vo2": "Oxy"},
        ...         units={"time": "s", "vo2": "L/min"},
        ...         labels={"body_mass": "Athlete kg"},
        ...     )
        >>> export = b"Acme 3000\nAthlete kg,70\nRun,Oxy\n2,0.9\n5,1.1\n7,1.2\n"  # made up
        >>> Acme().detect(bt.InputFile("test.csv", export)).confidence
        0.9
        >>> table = bt.read(export, cart=Acme())
        >>> table["vo2"].tolist(), table.subject.body_mass
        ([900.0, 1100.0, 1200.0], 70.0)
    """

    declaration: ClassVar[Declaration] = _USUAL
    ceiling = 0.95

    columns: tuple[str, ...] = bt.param((), 'Set a column by heading or number: "vo2=O2 uptake", "time=#1".')
    units: tuple[str, ...] = bt.param((), 'Set a unit: "vo2=L/min", "time=min", "speed=mph".')
    table: int | None = bt.param(None, "Which of the file's tables to read, counted from 1.", at_least=1)
    mode: Literal["breath-by-breath", "averaged"] | None = bt.param(None, "What the rows are.")
    mass: float | None = bt.param(None, "Body mass in kg, for a file that gives VO2 per kg only.", above=0)
    pressure: float | None = bt.param(None, "Barometric pressure in mmHg.", at_least=200, at_most=3000, unit="mmHg")
    identity: bool = bt.param(False, "Also read names, birth dates, IDs and GPS positions.")
    interval: float | None = bt.param(
        None, "Seconds between the rows of a table without a time column.", above=0, unit="s"
    )
    encoding: str | None = bt.param(None, "The encoding of a text file, such as cp1250. Default: a guess.")
    languages: tuple[Language, ...] = bt.installed()

    @property
    def title(self) -> str:  # type: ignore[override]
        """The cart's name for people, from its declaration."""
        return self.declaration.title

    def check(self) -> None:
        """Raise `SpecError` if the encoding, a channel in `columns` or a unit in `units` is unknown."""
        if self.encoding and not _is_an_encoding(self.encoding):
            raise bt.SpecError(f'"{self.encoding}" is no encoding. Try cp1252, cp1250 or shift_jis.')
        if self.columns or self.units:
            units = _pairs(self.units, "unit")
            if "kg" in squash(units.get("vo2", "")):
                units["vo2_rel"] = units.pop("vo2")
            Declaration(columns=_pairs(self.columns, "column"), units=units)

    def detect(self, file: bt.InputFile) -> bt.Match | None:
        """Judge whether a file is this cart's.

        Args:
            file: Any file.

        Returns:
            A match with the declaration's confidence if the file holds one of its signatures, or else None.
        """
        words = file.decoded(_HeaderWords(Translator(self.languages)))
        for signature in self.declaration.signatures:
            if words.issuperset(squash(text) or text for text in signature):
                return bt.Match(
                    self.declaration.confidence, f"{read_grid(file).container} that holds {', '.join(signature)}"
                )
        return None

    def read(self, file: bt.InputFile) -> bt.BreathTable:
        """Read an export that holds one test.

        Args:
            file: The export.

        Returns:
            The test, in breathtable's units. Its notes say what was inferred or left out.

        Raises:
            ReadError: If the file cannot be read, or holds several tests.
        """
        return only_test(self._tests(file))

    def read_all(self, file: bt.InputFile) -> Mapping[str, bt.BreathTable | bt.BreathtableError]:
        """Read each test of an export. If a subclass overrides `read`, that gives the only test.

        Args:
            file: The export.

        Returns:
            Each test by its key, or the error that kept it from being read. A lone test has the empty key.

        Raises:
            ReadError: If the file as a whole, or its only test, cannot be read.
        """
        return self._tests(file) if type(self).read is Cart.read else {"": self.read(file)}

    def _tests(self, file: bt.InputFile) -> Mapping[str, bt.BreathTable | bt.BreathtableError]:
        options = (
            self.declaration,
            self.languages,
            self.encoding,
            self.columns,
            self.interval,
            self.table,
            self.identity,
        )
        cache = file.decoded(LastDivision)
        division = cache.made_with(options) or self._division(file)
        if len(division.parts) == 1:
            (part,) = division.parts.values()
            return {"": self._table(part.block, division.grid, division.declaration, division.notes)}
        cache.keep(options, division)

        def test_of(part: Part) -> bt.BreathTable | bt.BreathtableError:
            try:
                return self._table(part.own_block(), division.grid, division.declaration, list(division.notes))
            except (bt.ReadError, bt.TableError, bt.LimitError) as error:
                return copy.copy(error)  # without its traceback, which would keep the test's cells in memory

        return TestsOnDemand(division.parts, test_of)

    def _division(self, file: bt.InputFile) -> Division:
        if self.encoding and read_grid(file).delimiter:
            file = as_utf8(file, self.encoding)
        translator = Translator(self.languages)
        declaration = translator.declaration(self.declaration, _pairs(self.columns, "column"))
        grid = file.decoded(translator)
        if self.interval:
            grid = _with_times(grid, declaration, self.interval)
        notes = [*translator.notes(file), *grid.notes]
        blocks = self._choose(find_blocks(grid, declaration), grid, declaration, notes)
        return Division(grid, declaration, notes, parts_of(blocks, identity=self.identity))

    def _table(self, block: Block, grid: Grid, declaration: Declaration, notes: list[str]) -> bt.BreathTable:
        for quantity, text in _pairs(self.columns, "column").items():
            if not any(declaration.names(quantity, column, n) for n, column in enumerate(block.headings)):
                found = ", ".join(column.text for column in block.headings[block.first_column :] if column.text)
                raise bt.ReadError(f'there is no column "{text}". The headings are: {found}.')
        if block.bulk is None:
            cut_trailer(block, declaration, notes)
            check_row_lengths(block, grid, notes)
        if block.passed_over:
            notes.append(bt.Routine(f"{rows_text(block.passed_over)} without a time, so not data, and left out."))
        rows_spanned = block.numbers[-1] - block.numbers[0] + 1
        if rows_spanned > len(block) + len(block.remarks) + len(block.passed_over):
            notes.append(bt.Routine("Empty rows and repeated headers among the data were skipped."))
        choices = Choices(
            units=_pairs(self.units, "unit"),
            mass=self.mass,
            pressure=self.pressure,
            mode=self.mode,
            identity=self.identity,
        )
        table = Reader(block, declaration, choices, notes).table()
        if grid.guessed_encoding and not all(event.text.isascii() for event in table.source.events):
            guess = f"The encoding, {grid.guessed_encoding}, is a guess."
            return table.with_notes(bt.Note(guess, "If markers are garbled, give it with {encoding}."))
        return table

    def _choose(self, blocks: list[Block], grid: Grid, declaration: Declaration, notes: list[str]) -> list[Block]:
        """The table that was asked for; or the one that is much the longest; or else each, as a test of its own."""
        filled = [block for block in blocks if block.rows]
        if not filled:
            raise _no_table(grid, declaration, has_header=bool(blocks))
        listed = "; ".join(f"{n}: {_size(block)}" for n, block in enumerate(filled, 1))
        if self.table is not None:
            if self.table > len(filled):
                raise bt.ReadError(f"there is no table {self.table}. The file's tables are {listed}.")
            return [filled[self.table - 1]]
        shown = [block for block in filled if not block.is_hidden] or filled
        if len(shown) < len(filled):
            notes.append(bt.Note(f"Hidden sheets were left out of the tables ({listed}).", _CHOOSE_A_TABLE))
        *others, longest = sorted(shown, key=len)
        if others and len(others[-1]) > _OF_A_SIZE * len(longest):
            return shown
        if others:
            notes.append(bt.Note(f"The file holds several tables ({listed}). The longest was read.", _CHOOSE_A_TABLE))
            longest.around = shown[0].around + longest.around
        return [longest]

    def describe(self) -> str:
        """The sentence for a methods paragraph, which names the cart."""
        title = self.declaration.title
        return f"Data were read from an export of the {title} system." if title else "Data were read from a table."


def _size(block: Block) -> str:
    return f"{block.sheet}, {len(block)} rows" if is_code(block.sheet) else f"{len(block)} rows"


def _timed(rows: Rows, declaration: Declaration, interval: float) -> Rows:
    header = next((n for n, row in enumerate(rows) if quantities(row, declaration) & _VO2), None)
    if header is None:
        return rows
    width = len(rows[header])
    timed = [*rows[:header], [*rows[header], "Time (s)"]]
    count = 0
    for row in rows[header + 1 :]:
        if any(map(is_time, row)):
            count += 1
            padding = [""] * (width - len(row))
            timed.append([*row, *padding, count * interval])
        else:
            timed.append(row)
    return timed


def _with_times(grid: Grid, declaration: Declaration, interval: float) -> Grid:
    """The grid with a last column that counts the rows of numbers, at this interval."""
    sheets = [Sheet.of(s.name, _timed(s.rows(), declaration, interval), is_hidden=s.is_hidden) for s in grid.sheets]
    return grid._replace(sheets=sheets)


def _no_table(grid: Grid, declaration: Declaration, *, has_header: bool) -> bt.ReadError:
    if has_header:
        return bt.ReadError("the file holds no gas data: there are no rows under its header.")
    rows = [row for sheet in grid.sheets for row in sheet.head[:_FIRST_ROWS]]
    found = {quantity for row in rows for quantity in quantities(row, declaration)}
    named = declaration.columns.get("time")
    if found & _VO2 and named and "time" not in found:
        return bt.ReadError(f'there is no column "{named}" for the time. Check its heading, or give its number: #1.')
    if found & _VO2:
        advice = "Name it with {columns:time=HEADING}, or give the seconds between the rows with {interval:1}."
        return bt.ReadError(bt.Note("there is no time column beside VO2.", advice))
    first = next((row for sheet in grid.sheets for row in sheet.head if any(cell != "" for cell in row)), [])
    if len(first) > 1 and all(is_time(cell) or cell == "" for cell in first):
        advice = "Give its columns by number, with {columns:time=#1} and {columns:vo2=#2}."
        return bt.ReadError(bt.Note("the table has no headings.", advice))
    advice = "If one is VO2, give {columns:vo2=HEADING}" + ("." if "time" in found else " and {columns:time=HEADING}.")
    return bt.ReadError(bt.Note("the file holds no gas data: no column is named as VO2.", advice))


class AnyTable(Cart):
    """Any table with a time and a VO2 column: text, xlsx, xls or SpreadsheetML, in most European languages."""

    name = "table"
    ceiling = 0.3

    def detect(self, file: bt.InputFile) -> bt.Match | None:
        try:
            grid = file.decoded(Translator(self.languages))
        except bt.BreathtableError:
            return bt.Match(_LAST_RESORT, "no other importer knows it")
        rows = [row for sheet in grid.sheets for row in sheet.head]
        if any(is_header(row, _USUAL) for row in rows):
            return bt.Match(AnyTable.ceiling, f"{grid.container} with a time and a VO2 column")
        if not grid.delimiter or any(len(row) > 1 and any(map(is_time, row)) for row in rows):
            return bt.Match(_LAST_RESORT, grid.container)
        return None
