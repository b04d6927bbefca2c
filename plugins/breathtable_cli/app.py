"""The command tree, and what becomes of errors."""

import importlib
import inspect
import os
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cyclopts

import breathtable as bt
from breathtable_cli import terminal
from breathtable_cli.in_study import using_study
from breathtable_cli.plugin_commands import Offered, claimants_of, function_for, offered_commands
from breathtable_cli.remarks import OPTIONS, complain
from breathtable_cli.signatures import option_names

_HELP = """Breath-by-breath gas exchange from any metabolic cart.

`breathtable COMMAND --help` gives the options of each command.
"""
_HELP_WIDTH = 80  # characters
# Given as import paths, so that a command loads only what it uses.
COMMANDS = {
    "demo": "demo:demo",
    "app": "open_app:app",
    "init": "init:init",
    "info": "info:info",
    "convert": "convert:convert",
    "simulate": "simulate:simulate",
    "montecarlo": "montecarlo:montecarlo",
    "report": "report:report",
    "share": "share:share",
    "methods": "listings:methods",
    "plugins": "listings:plugins",
    "new-plugin": "new_plugin:new_plugin",
    "check-plugin": "check_plugin:check_plugin",
}
_GIVE_WAY = ("init",)  # it came after 0.1.0, so a plugin that has the name keeps it

# The help lists the commands by task. A plugin's commands come under "More".
TASKS = {
    "Start here": ("demo", "init", "app", "summary", "report", "handout"),
    "Visits and readers": ("reliability",),
    "Files": ("info", "quality", "convert", "share"),
    "VO2max": ("max", "criteria", "plateau", "predicted", "compare", "error-budget", "residuals"),
    "Incremental tests": ("protocol", "thresholds", "zones", "steps", "slopes"),
    "Clinical research": ("cpet", "recovery", "test-sheet"),
    "Lactate and other samples": ("lactate", "samples"),
    "Constant load and rest": ("kinetics", "trials", "resting"),
    "Simulation": ("simulate", "montecarlo"),
    "Plugins": ("methods", "plugins", "new-plugin", "check-plugin"),
    "More": (),
}
_GROUPS = {task: cyclopts.Group(task, sort_key=place) for place, task in enumerate(TASKS)}


def _add(app: cyclopts.App, command: Any, name: str) -> None:
    task = next((task for task, names in TASKS.items() if name in names), "More")
    app.command(command, name=name)
    app[name].group = _GROUPS[task]
    app[name].sort_key = TASKS[task].index(name) if name in TASKS[task] else 0


def _version() -> str:
    return bt.__version__


def plugin_command(method: Offered) -> Callable[..., int | None]:
    if method.name in COMMANDS and method.name not in _GIVE_WAY:
        raise bt.PluginError(f"{method.name} is the name of a built-in command.")
    return function_for(method)


def _has_given_way(name: str, registry: bt.Registry) -> bool:
    return name in _GIVE_WAY and name in offered_commands(registry)


def _build(registry: bt.Registry, chosen: str | None) -> cyclopts.App:
    app = cyclopts.App(
        name="breathtable",
        help=_HELP,
        version=_version,
        default_parameter=cyclopts.Parameter(negative=(), json_list=False, json_dict=False),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
    )
    app["--help"].group = app["--version"].group = _GROUPS["More"]
    offered = offered_commands(registry)
    needs_all = chosen not in COMMANDS and chosen not in offered  # for the help, or to say what was mistyped
    for name, path in COMMANDS.items():
        if _has_given_way(name, registry):
            continue
        module, _, function = f"breathtable_cli.{path}".partition(":")
        if needs_all or name == chosen:
            command = getattr(importlib.import_module(module), function)
            _add(app, command if isinstance(command, cyclopts.App) else using_study(command), name)
    for name in offered:
        is_built_in = name in COMMANDS and name not in _GIVE_WAY
        if not needs_all and (name != chosen or is_built_in):
            continue
        if not (claimants := claimants_of(name, registry)):
            continue
        if needs_all:
            method = min(claimants, key=lambda claimant: claimant.gives_way)
        else:
            method = registry.sole_claimant(claimants, f'the command "{name}"')
        try:
            _add(app, plugin_command(method), name)
        except Exception as error:
            terminal.say(f'warning: the {method.kind} "{name}" from {registry.origin(method)} has no command: {error}')
    return app


def _short_help(app: cyclopts.App, commands: Sequence[str]) -> Iterator[str]:
    """One screen: what a newcomer needs in full, and the other commands by name."""
    (first_task, first_names), *other_tasks = TASKS.items()
    yield from ("Usage: breathtable COMMAND", "", _HELP.partition("\n")[0], "", first_task)
    for name in first_names:
        summary = " ".join(app[name].help.partition("\n\n")[0].split()) if name in commands else "Not installed."
        yield from textwrap.wrap(summary, _HELP_WIDTH, initial_indent=f"  {name:9}", subsequent_indent=" " * 11)
    yield ""
    listed = {name for names in TASKS.values() for name in names}
    for task, names in other_tasks:
        present = [name for name in names if name in commands] if names else sorted(set(commands) - listed)
        if present:
            yield textwrap.shorten(f"{task}: {', '.join(present)}", _HELP_WIDTH, placeholder=" and more")
    yield from ("", "breathtable COMMAND --help gives the options of a command.")
    yield "breathtable --help-all says what every command does."


def _options_of(app: cyclopts.App, name: str) -> set[str]:
    function = app[name].default_command if name in app else None
    return option_names(inspect.signature(function).parameters.values()) if function else set()


def run(arguments: Sequence[str]) -> int:
    """Run one command. Exit code 0: all done; 1: some input failed; 2: wrong usage."""
    terminal.use_utf8()
    try:
        with warnings.catch_warnings(), bt.protecting_inputs():
            warnings.showwarning = lambda message, *_, **__: terminal.say(f"warning: {message}")
            registry = bt.default_registry()
            spellings = {name.replace("_", "-"): name for name in offered_commands(registry)}
            arguments = [*(spellings.get(word.replace("_", "-"), word) for word in arguments[:1]), *arguments[1:]]
            app = _build(registry, arguments[0] if arguments else None)
            if arguments in ([], ["--help"], ["-h"]):
                terminal.show(_short_help(app, [name for name in app if not name.startswith("-")]))
                return 0
            OPTIONS.set(_options_of(app, arguments[0]))
            arguments = ["--help" if word == "--help-all" else word for word in arguments]
            code = app(arguments, exit_on_error=False, print_error=False)
        sys.stdout.flush()
    except cyclopts.CycloptsError as error:
        hint = "Repeat an option for each of its values. " if isinstance(error, cyclopts.UnusedCliTokensError) else ""
        terminal.say(f"error: {error} {hint}Add --help to see the options.")
        return 2
    except bt.BreathtableError as error:
        complain(error)
        return 2 if isinstance(error, bt.SpecError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        terminal.say(f"error: {error}")
        return 1
    return int(code or 0)
