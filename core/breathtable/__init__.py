"""Breath-by-breath gas exchange: `read` a cart's file, `process` it with a spec, `analyse` it.

The names exported here are the public API, for users and for plugins alike.
"""

from breathtable._analysis import Analysis, Case, Statement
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
    SpecError,
    TableError,
    WriteError,
)
from breathtable._executors import local_processes, map_ordered
from breathtable._files import InputFile, atomic_write, find_files
from breathtable._hooks import API_VERSION, hookimpl
from breathtable._inputs import Inputs
from breathtable._kinds import Exporter, Importer, Match, Preprocessor, Strategy, Window
from breathtable._metadata import Ambient, Event, Record, Source, Subject
from breathtable._method import Method
from breathtable._origin import naming_faults
from breathtable._parameters import Parameter, SpecText, installed, param
from breathtable._reading import read
from breathtable._registry import Registry, default_registry
from breathtable._remarks import Flag, Routine
from breathtable._replay import Replay, replay
from breathtable._result import Column, Finding, Headline, Result, Row
from breathtable._schema import CHANNELS, LIMITS, PHASES
from breathtable._signal import Signal
from breathtable._spec import Spec
from breathtable._table import BreathTable
from breathtable._writing import choose_exporter, write, write_results

__all__ = [
    "API_VERSION",
    "CHANNELS",
    "LIMITS",
    "PHASES",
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
    "choose_exporter",
    "default_registry",
    "find_files",
    "hookimpl",
    "installed",
    "local_processes",
    "map_ordered",
    "naming_faults",
    "param",
    "parse_spec",
    "process",
    "read",
    "replay",
    "write",
    "write_results",
]
