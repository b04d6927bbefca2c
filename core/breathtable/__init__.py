"""Breath-by-breath gas exchange: `read` a cart's file, `process` it with a spec, `analyse` it.

The names exported here are the public API, for users and for plugins alike.
"""

from breathtable._analysis import Analysis, Case
from breathtable._api import analyse, parse_spec, process
from breathtable._arrays import Floats
from breathtable._batch import Batch
from breathtable._errors import (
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
from breathtable._executors import local_processes, map_ordered, stop_processes
from breathtable._files import InputFile
from breathtable._folders import RESULTS_MARK, find_files, is_no_export
from breathtable._hooks import API_VERSION, hookimpl
from breathtable._inputs import Inputs
from breathtable._kinds import Exporter, Importer, Match, Preprocessor, Strategy, Window
from breathtable._lazy import Lazy, lazy_names
from breathtable._metadata import Ambient, Event, Record, Source, Subject
from breathtable._method import Method
from breathtable._origin import naming_faults
from breathtable._parameters import Parameter, SpecText, installed, param
from breathtable._reading import read, read_all
from breathtable._registry import Registry, default_registry
from breathtable._remarks import Flag, Routine, Statement
from breathtable._replay import Replay, replay
from breathtable._result import Column, Finding, Headline, Result, Row
from breathtable._schema import CHANNELS, LIMITS, PHASES
from breathtable._signal import Signal
from breathtable._spec import Spec
from breathtable._table import BreathTable
from breathtable._targets import atomic_write, check_target, free_name, protecting_inputs
from breathtable._writing import choose_exporter, write, write_results

__all__ = [
    "API_VERSION",
    "CHANNELS",
    "LIMITS",
    "PHASES",
    "RESULTS_MARK",
    "Ambient",
    "Analysis",
    "Batch",
    "BreathTable",
    "BreathtableError",
    "Case",
    "Column",
    "Event",
    "Exporter",
    "Finding",
    "Flag",
    "Floats",
    "Headline",
    "Importer",
    "InputFile",
    "Inputs",
    "Lazy",
    "LimitError",
    "Match",
    "Method",
    "NotApplicableError",
    "Parameter",
    "PluginError",
    "PluginWarning",
    "Preprocessor",
    "ReadError",
    "Record",
    "Registry",
    "Replay",
    "Result",
    "Routine",
    "Row",
    "RunError",
    "Signal",
    "Source",
    "Spec",
    "SpecError",
    "SpecText",
    "Statement",
    "Strategy",
    "Subject",
    "TableError",
    "Window",
    "WriteError",
    "analyse",
    "atomic_write",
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
    "stop_processes",
    "write",
    "write_results",
]
