"""Breath-by-breath gas exchange: `read` a cart's file, `process` it with a spec, `analyse` it.

The names exported here are the public API, for users and for plugins alike.
"""

from typing import TYPE_CHECKING

from breathtable.batch.analysis import Analysis, Case
from breathtable.batch.api import analyse, parse_spec, process
from breathtable.batch.batch import Batch
from breathtable.batch.executors import local_processes, map_ordered, stop_processes
from breathtable.batch.inputs import Inputs
from breathtable.batch.sources import Input, sources_of
from breathtable.io.folders import RESULTS_MARK, find_files, is_no_export
from breathtable.io.reading import read, read_all
from breathtable.io.replay import Replay, replay
from breathtable.io.targets import atomic_write, check_target, free_name
from breathtable.io.writing import choose_exporter, write, write_results
from breathtable.methods.formats import Exporter, Importer, Match
from breathtable.methods.input_file import InputFile, NamedPath, Readable
from breathtable.methods.method import Method
from breathtable.methods.origin import Origin, naming_faults
from breathtable.methods.parameters import Parameter, SpecText, installed, param
from breathtable.methods.read_files import protecting_inputs
from breathtable.methods.result import Finding, Headline, Result
from breathtable.methods.rows import Row, RowKey
from breathtable.methods.spec import Spec
from breathtable.methods.steps import Preprocessor, Step, Strategy, Window
from breathtable.plugins.discovery import Plugin
from breathtable.plugins.hooks import API_VERSION, hookimpl
from breathtable.plugins.lazy import Lazy, lazy_names
from breathtable.plugins.registry import Registry, SpecLike, default_registry
from breathtable.table.arrays import Floats
from breathtable.table.breath_table import BreathTable
from breathtable.table.column import Column
from breathtable.table.errors import (
    BreathtableError,
    LimitError,
    NotApplicableError,
    PluginError,
    PluginWarning,
    ReadError,
    RunError,
    SpecError,
    TableError,
    WriteError,
)
from breathtable.table.metadata import Ambient, Event, Record, Source, Subject
from breathtable.table.note import Note, Routine
from breathtable.table.remarks import Detail, Flag, FlagKind, Statement
from breathtable.table.sampling import averaging_interval
from breathtable.table.schema import CHANNELS, LIMITS, PHASES, Channel, Limits
from breathtable.table.schema import arrow_schema as _arrow_schema
from breathtable.table.signal import Signal

if TYPE_CHECKING:
    import pyarrow as pa

    SCHEMA: pa.Schema
    """The standard columns of a breath table with their units. A table has `time`, `vo2` and any of the others."""
    __version__: str
    """The release of breathtable, such as "0.3.0"."""
else:

    def __getattr__(name):
        """These two are made on first use, because the imports that they need take long."""
        if name == "SCHEMA":
            return _arrow_schema()
        if name == "__version__":
            from importlib.metadata import version

            return version("breathtable")
        raise AttributeError(f"module 'breathtable' has no attribute {name!r}")


__all__ = [
    "API_VERSION",
    "CHANNELS",
    "LIMITS",
    "PHASES",
    "RESULTS_MARK",
    "SCHEMA",
    "Ambient",
    "Analysis",
    "Batch",
    "BreathTable",
    "BreathtableError",
    "Case",
    "Channel",
    "Column",
    "Detail",
    "Event",
    "Exporter",
    "Finding",
    "Flag",
    "FlagKind",
    "Floats",
    "Headline",
    "Importer",
    "Input",
    "InputFile",
    "Inputs",
    "Lazy",
    "LimitError",
    "Limits",
    "Match",
    "Method",
    "NamedPath",
    "NotApplicableError",
    "Note",
    "Origin",
    "Parameter",
    "Plugin",
    "PluginError",
    "PluginWarning",
    "Preprocessor",
    "ReadError",
    "Readable",
    "Record",
    "Registry",
    "Replay",
    "Result",
    "Routine",
    "Row",
    "RowKey",
    "RunError",
    "Signal",
    "Source",
    "Spec",
    "SpecError",
    "SpecLike",
    "SpecText",
    "Statement",
    "Step",
    "Strategy",
    "Subject",
    "TableError",
    "Window",
    "WriteError",
    "__version__",
    "analyse",
    "atomic_write",
    "averaging_interval",
    "check_target",
    "choose_exporter",
    "default_registry",
    "find_files",
    "free_name",
    "hookimpl",
    "installed",
    "is_no_export",
    "lazy_names",
    "local_processes",
    "map_ordered",
    "naming_faults",
    "param",
    "parse_spec",
    "process",
    "protecting_inputs",
    "read",
    "read_all",
    "replay",
    "sources_of",
    "stop_processes",
    "write",
    "write_results",
]
