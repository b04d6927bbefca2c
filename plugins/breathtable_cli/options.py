"""The options that commands share."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import attrs
from cyclopts import Parameter

import breathtable as bt
import breathtable_formats
from breathtable_cli.typed import quantity

if TYPE_CHECKING:
    from concurrent.futures import Executor

NO_STUDY = "Ignore the settings and decisions of the study that holds the files."
Paths = Annotated[list[Path], Parameter(name="PATH", help="Exported tests, or folders of them.")]
"""The annotation of a command's argument for any number of exports, or folders of them."""
File = Annotated[Path, Parameter(name="FILE", help="An exported test.")]
"""The annotation of a command's argument for one export."""
Specs = Annotated[
    list[str] | None,
    Parameter(
        name=["--spec", "-s"],
        help="How to clean and average, such as 30 (seconds), 30b (breaths), 30bin or 0.04fz3. "
        "Repeat it for several. `breathtable methods` lists them all.",
        json_list=False,
    ),
]
"""The annotation of a command's option `--spec`, which can be repeated."""
Plot = Annotated[
    Path | None,
    Parameter(
        help="Also draw the command's figure: X.png, X.svg or X.pdf. Several tests get one each.",
        group="Output",
    ),
]


@Parameter(name="*", group="Reading")
@attrs.frozen(kw_only=True)
class Reading:
    """The options that say how to read the files. A command takes them as `reading: Reading = Reading()`.

    If the command's paths lie in a study, `inputs` and `files` bring that study's settings and decisions with them.

    Attributes:
        cart: The importer's name, or the path of a TOML file that describes the cart.
        mass: The body mass in kg, in place of the file's.
        subjects: The path of a subjects table.
        column: Which column is which, as in "vo2=O2 uptake".
        unit: The unit of a column, as in "vo2=L/min".
        interval: The time between the rows of a table without a time column, in s.
        encoding: The encoding of a text file.
        table: Which of a file's tables or sheets to read, from 1.
        mode: Whether the rows are breaths or averages.
        pressure: The barometric pressure in mmHg, in place of the file's.
        identity: Whether to read names, birth dates, IDs and GPS positions.
        no_study: Whether to ignore the study that holds the files.
    """

    cart: Annotated[
        str | None,
        Parameter(
            help=(
                "Read as this cart, with any options in brackets, or as a TOML file describes. Default: judge by "
                "the content."
            )
        ),
    ] = None
    mass: Annotated[
        float | None, Parameter(help="Body mass in kg, in place of the file's.", converter=quantity("mass", "kg"))
    ] = None
    subjects: Annotated[
        Path | None, Parameter(help="A table with a column `file` and per-file values such as `body_mass`.")
    ] = None

    column: Annotated[
        list[str] | None, Parameter(help='Say which column is which, by heading or number: "vo2=O2 uptake", "time=#1".')
    ] = None
    unit: Annotated[list[str] | None, Parameter(help="Say what unit a column is in: vo2=L/min, speed=mph.")] = None
    interval: Annotated[
        float | None,
        Parameter(
            help="Seconds between the rows of a table without a time column.", converter=quantity("interval", "s")
        ),
    ] = None
    encoding: Annotated[str | None, Parameter(help="The encoding of a text file, such as cp1250.")] = None
    table: Annotated[int | None, Parameter(help="Which of a file's tables or sheets to read, from 1.")] = None
    mode: Annotated[Literal["breath-by-breath", "averaged"] | None, Parameter(help="What the rows are.")] = None
    pressure: Annotated[
        float | None,
        Parameter(help="Barometric pressure in mmHg, in place of the file's.", converter=quantity("pressure", "mmHg")),
    ] = None
    identity: Annotated[bool, Parameter(help="Also read names, birth dates, IDs and GPS positions.")] = False
    no_study: Annotated[bool, Parameter(help=NO_STUDY)] = False

    def inputs(self) -> bt.Inputs:
        """The options as `Batch` and `analyse` take them. One that is wrong raises `SpecError`."""
        given = {
            "columns": self.column,
            "units": self.unit,
            "table": self.table,
            "mode": self.mode,
            "pressure": self.pressure,
            "identity": self.identity,
            "interval": self.interval,
            "encoding": self.encoding,
        }
        options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        try:
            if options.keys() - {"identity"}:
                breathtable_formats.Cart(**options)  # so that a wrong option is said once, not for each file
            bt.Subject(body_mass=self.mass)
            subjects = breathtable_formats.read_subjects(self.subjects) if self.subjects else None
        except bt.BreathtableError as error:
            raise bt.SpecError(error.note) from error
        return bt.Inputs(cart=self.cart, mass=self.mass, subjects=subjects, options=options)

    def files(self, paths: Iterable[Path], out: Path | None) -> list[tuple[str, str]]:
        """The name and the path of each file to read, as `Batch.run` takes them.

        Args:
            paths: Files and folders. The subjects table is left out if it lies among them.
            out: The file that the command will write, if any.

        Raises:
            SpecError: `out` cannot be written, or is one of the inputs.
        """
        files = bt.find_files(paths)
        named = self._named_in_subjects()
        protect(out, [*(path for _, path in files), self.subjects, *named])
        return [(name, path) for name, path in files if not (same_file(self.subjects, path) or same_file(out, path))]

    def _named_in_subjects(self) -> list[str]:
        """The texts of the subjects table, among which are the files that steps will read."""
        rows = (self.inputs().subjects or {}).values() if self.subjects else ()
        return [value for row in rows for value in row.values() if isinstance(value, str)]


@Parameter(name="*", group="Output")
@attrs.frozen(kw_only=True)
class Destination:
    """The options that say where results go.

    Attributes:
        format: The exporter's name, or "table" for text to read. Without one, the ending of `out` decides.
        out: The file to write. Without one, the results go to standard output.
    """

    format: Annotated[
        str | None,
        Parameter(help="table, csv, xlsx, json, parquet or a plugin's. Default: table, or what --out's ending says."),
    ] = None
    out: Annotated[Path | None, Parameter(name=["--out", "-o"], help="Write the results to this file.")] = None

    def exporter(self) -> bt.Exporter | None:
        """The exporter for results; None for a table to read."""
        protect(self.out, ())
        as_text = self.out is None or self.out.suffix.lower() == ".txt"
        if self.format == "table" or (self.format is None and as_text):
            return None
        exporter = bt.choose_exporter(self.out, self.format, for_results=True)
        if exporter.binary and not self.out:
            raise bt.SpecError(f"{exporter.name} is not text. Name a file with --out.")
        return exporter


@Parameter(name="*", group="Output")
@attrs.frozen(kw_only=True)
class Output(Destination):
    """The options that say where results go. A command takes them as `output: Output = Output()`.

    Attributes:
        notes: Whether to show the routine notes too.
    """

    notes: Annotated[bool, Parameter(help="Also show the routine notes.")] = False


@Parameter(name="*", group="Running")
@attrs.frozen(kw_only=True)
class Running:
    """The options that say where the work is done. A command takes them as `running: Running = Running()`.

    Attributes:
        jobs: The number of processes.
        scheduler: The address of a Dask cluster's scheduler.
    """

    jobs: Annotated[
        int,
        Parameter(help="Work in this many processes. Default: one, or all cores for a long batch.", show_default=False),
    ] = 1
    scheduler: Annotated[str | None, Parameter(help="Work on the Dask cluster at this address.")] = None

    @contextlib.contextmanager
    def executor(self) -> "Iterator[Executor | None]":
        """For a `with` block: the executor to give to `Batch.run`, or None for work in this process."""
        if not 1 <= self.jobs <= 1024:
            raise bt.SpecError(f"--jobs is {self.jobs}, but must be from 1 to 1024.")
        if self.scheduler and self.jobs > 1:
            raise bt.SpecError("give --jobs or --scheduler, not both.")
        if self.scheduler:
            from breathtable_cli.cluster import connect

            with connect(self.scheduler) as executor:
                yield executor
        elif self.jobs > 1:
            pool = bt.local_processes(self.jobs)
            try:
                yield pool
            finally:
                bt.stop_processes(pool)
        else:
            yield None


def same_file(first: Any, second: Any) -> bool:
    try:
        return bool(first and second and Path(first).samefile(second))
    except (OSError, ValueError):
        return False


def _is_earlier_output(path: Path) -> bool:
    return bt.is_no_export(path.read_bytes()) if path.is_file() else False


def protect(out: Path | None, inputs: Iterable[Any]) -> None:
    """Before the work, refuse a place that cannot be written, or that holds an input."""
    if out is None:
        return
    files = (file for path in inputs if path for file in (path, str(path).partition("#")[0]))
    if out.exists() and any(same_file(out, file) for file in files) and not _is_earlier_output(out):
        raise bt.SpecError(f"{out} is one of the inputs, and would be written over. Choose another name or folder.")
    try:
        bt.check_target(out)
    except bt.WriteError as error:
        raise bt.SpecError(error.note) from error


def one_file(path: Path, reading: Reading) -> tuple[str, str]:
    """The name and the path of the file that a command for one test is given, perhaps by a wildcard."""
    if len(files := reading.files([path], None) or bt.find_files([path])) != 1:
        raise bt.SpecError(f"{path} stands for {len(files)} files, and this command takes one.")
    return files[0]
