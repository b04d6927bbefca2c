"""What breathtable.toml says, checked. It runs no code, and opens no path outside its folder."""

import codecs
import contextlib
import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

import breathtable as bt
import breathtable_formats
from breathtable_study.folder import STUDY_FILE, SUBJECTS_FILE, inside
from breathtable_toolkit import Units

FORMAT = 1
_KEYS = (
    "format",
    "spec",
    "subjects",
    "workbook_sha256",
    "reading",
    "files",
    "analyses",
    "report",
    "handout",
    "units",
    "readers",
    "typical_error",
)
_READING = ("cart", "columns", "units", "interval", "encoding", "table", "mode", "pressure")
_REPORT = ("device", "measurement", "rationale", "lab", "logo", "comment")
_HANDOUT = ("language", "words", "sections", "paper", "audience")
DEFAULT_LIMIT = 30  # s by which readers may differ
_READER_NAME = re.compile(r"\w([\w .'’-]{0,58}\w)?")  # it is also the name of a file
_LIMIT = bt.Parameter("limit", float, DEFAULT_LIMIT, at_least=0, unit="s")
Options = Mapping[str, Any]


@attrs.frozen(kw_only=True)
class Settings:
    """`reading` holds for all files, and `files` gives single ones their own. `analyses` are their parameters.

    `workbook_sha256` tells which version of a workbook of subjects the decisions began from.
    """

    spec: bt.Spec | None = None
    subjects: str = SUBJECTS_FILE
    workbook_sha256: str | None = None
    reading: Options = attrs.Factory(dict)
    files: Mapping[str, Options] = attrs.Factory(dict)
    analyses: Mapping[str, Options] = attrs.Factory(dict)
    report: Mapping[str, str] = attrs.Factory(dict)
    handout: Options = attrs.Factory(dict)
    units: Mapping[str, str] = attrs.Factory(dict)
    readers: tuple[str, ...] = ()
    readers_limit: float = DEFAULT_LIMIT
    typical_errors: Mapping[str, float] = attrs.Factory(dict)
    unknown_analyses: tuple[str, ...] = ()


def encoding_of(data: bytes) -> str:
    """TOML is UTF-8, but Windows editors and PowerShell also write these."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"


@contextlib.contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except bt.BreathtableError as error:
        raise bt.ReadError(error.note, file=STUDY_FILE, place=place) from error


def _table(value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise bt.ReadError("it must be a section, with its name in square brackets.")
    if keys is not None and (unknown := [key for key in value if key not in keys]):
        raise bt.ReadError(f'there is no setting "{unknown[0]}". Choose from: {", ".join(keys)}.')
    return value


def _text(value: Any) -> str:
    if type(value) not in (str, int):
        raise bt.ReadError("it must be text in quotation marks.")
    return str(value)


def _parsed(data: bytes) -> dict[str, Any]:
    try:
        stored = tomllib.loads(data.decode(encoding_of(data)))
    except UnicodeDecodeError:
        raise bt.ReadError("it is not UTF-8 text. Save it as UTF-8.", file=STUDY_FILE) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise bt.ReadError(f"it is damaged: {error}. Mend that line, or restore a copy.", file=STUDY_FILE) from None
    format = stored.get("format")
    if type(format) is not int or format < 1:
        raise bt.ReadError(f"it must begin with the line: format = {FORMAT}", file=STUDY_FILE)
    if format > FORMAT:
        problem = f"it has format {format}, and this release reads up to format {FORMAT}. Upgrade breathtable."
        raise bt.ReadError(problem, file=STUDY_FILE)
    return stored


def typed_values(method: type[bt.Method], given: Options) -> dict[str, Any]:
    """The values as their parameters take them. One that the method lacks stays, for its own error."""
    parameters = {parameter.name: parameter for parameter in method.parameters()}
    values = {name.replace("-", "_"): value for name, value in given.items()}
    return {
        name: breathtable_formats.read_value(value, parameters[name]) if name in parameters else value
        for name, value in values.items()
    }


def cart_of(text: str, root: Path, registry: bt.Registry) -> bt.Importer:
    """The importer of this name, or that which a TOML file in the study's folder describes."""
    if text.lower().endswith(".toml"):
        return breathtable_formats.cart_from_toml(inside(root, text))
    importer: bt.Importer = registry.without_paths().create(bt.Importer, text)
    return importer


def _reading(stored: Any, root: Path, registry: bt.Registry) -> dict[str, Any]:
    options = dict(_table(stored, _READING))
    cart = options.pop("cart", None)
    if options:
        options = typed_values(breathtable_formats.Cart, options)
        registry.without_paths().configure(breathtable_formats.Cart, **options)
    if cart is None:
        return options
    cart_of(_text(cart), root, registry)
    return {"cart": cart, **options}


def _analyses(stored: Options, registry: bt.Registry) -> Iterator[tuple[str, Options]]:
    for name, given in stored.items():
        if claimants := registry.named(name, bt.Analysis):
            with _naming(f"[analyses.{name}]"):
                analysis: Any = registry.sole_claimant(claimants, f'the analysis name "{name}"')
                values = typed_values(analysis, _table(given))
                registry.without_paths().configure(analysis, **values)
            yield analysis.name, values


def _units(stored: Any) -> dict[str, str]:
    units = {key: _text(value) for key, value in _table(stored, Units.choices()).items()}
    Units(**units)  # for its error
    return units


def check_reader_name(name: str) -> None:
    if not _READER_NAME.fullmatch(name):
        raise bt.SpecError(f'"{name}" cannot name a reader. Use up to 60 letters, digits, spaces and hyphens.')


def _reader_names(stored: Any) -> tuple[str, ...]:
    if not isinstance(stored, list):
        raise bt.ReadError('the names must be a list, as in names = ["AB", "CD"].')
    names = tuple(map(_text, stored))
    for name in names:
        check_reader_name(name)
    if len({name.casefold() for name in names}) < len(names):
        raise bt.ReadError("two readers have the same name.")
    return names


def _typical_error(measure: str, stored: Any) -> float:
    if type(stored) not in (int, float) or not 0 < stored < math.inf:
        raise bt.ReadError(f"{measure} must be a number above 0, in the unit of that column of the summary.")
    return float(stored)


def settings_of(data: bytes, root: Path, registry: bt.Registry) -> Settings:
    """The settings in a study file. A fault raises `ReadError` with its place."""
    stored = _parsed(data)
    with _naming(""):
        _table(stored, _KEYS)
    with _naming("spec"):
        spec = _text(stored.get("spec", "")).strip()
        parsed_spec = registry.without_paths().parse(spec) if spec else None
    with _naming("subjects"):
        subjects = _text(stored.get("subjects", SUBJECTS_FILE))
        if inside(root, subjects).is_dir():
            raise bt.ReadError("it must name a file.")
    with _naming("[reading]"):
        reading = _reading(stored.get("reading", {}), root, registry)
    with _naming("[files]"):
        files = {name: _reading(own, root, registry) for name, own in _table(stored.get("files", {})).items()}
    with _naming("[report]"):
        report = {key: _text(value) for key, value in _table(stored.get("report", {}), _REPORT).items()}
        if "logo" in report:
            inside(root, report["logo"])
    with _naming("[handout]"):  # the handout checks the values, so that a fault in them stops nothing else
        handout = _table(stored.get("handout", {}), _HANDOUT)
        if "words" in handout:
            inside(root, _text(handout["words"]))
    with _naming("[units]"):
        units = _units(stored.get("units", {}))
    with _naming("[readers]"):
        readers = _table(stored.get("readers", {}), ("names", "limit"))
        names = _reader_names(readers.get("names", []))
        limit = breathtable_formats.read_value(readers.get("limit", DEFAULT_LIMIT), _LIMIT)
    with _naming("[typical_error]"):
        errors = {key: _typical_error(key, value) for key, value in _table(stored.get("typical_error", {})).items()}
    with _naming("[analyses]"):
        analyses = _table(stored.get("analyses", {}))
    return Settings(
        spec=parsed_spec,
        subjects=subjects,
        workbook_sha256=stored.get("workbook_sha256"),
        reading=reading,
        files={name.replace("\\", "/"): options for name, options in files.items()},
        analyses=dict(_analyses(analyses, registry)),
        report=report,
        handout=handout,
        units=units,
        readers=names,
        readers_limit=float(_LIMIT.convert(limit)),
        typical_errors=errors,
        unknown_analyses=tuple(name for name in analyses if not registry.named(name, bt.Analysis)),
    )
