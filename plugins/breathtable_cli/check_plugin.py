"""`breathtable check-plugin`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import breathtable as bt
from breathtable.testing import ContractError, check_contract
from breathtable_cli import terminal
from breathtable_cli.app import plugin_command
from breathtable_cli.plugin_commands import offered_commands


def _samples_for(method: Any, samples: list[Path], importers: int) -> list[Path]:
    """Of several importers, each is tried on the samples that it claims."""
    if method.kind != "importer" or importers == 1:
        return samples
    importer = bt.default_registry().configure(method)
    matches = [(path, importer.detect(bt.InputFile.open(path))) for path in samples]
    return [path for path, match in matches if match and match.confidence >= 0.1]


def _verdict(method: Any, samples: list[Path], importers: int) -> tuple[bool, list[str]]:
    title = f'{method.kind.replace("_", " ")} "{method.name}"'
    try:
        chosen = _samples_for(method, samples, importers)
        rules = check_contract(method, *chosen)
        if method.kind in ("analysis", "command", "document") and method.name in offered_commands(
            bt.default_registry()
        ):
            plugin_command(method)
    except ContractError as error:
        return False, [f"  FAILED  {title}", *(f"    {rule}: {fault}" for rule, fault in error.failures.items())]
    except Exception as error:
        return False, [f"  FAILED  {title}", f"    {error if isinstance(error, bt.BreathtableError) else repr(error)}"]
    unread = "; reading is unchecked without a --sample" if method.kind == "importer" and not chosen else ""
    return True, [f"  ok      {title}: {len(rules)} rules{unread}"]


def _is_called(plugin: bt.Plugin, name: str) -> bool:
    """The name may be the plugin's or its distribution's, or the path of a folder with that name."""
    wanted = Path(name).name.lower().replace("_", "-")
    return any(own.lower().replace("_", "-") == wanted for own in (plugin.name, plugin.distribution))


def check_plugin(
    name: Annotated[
        str | None, Parameter(help="A plugin or its distribution. Default: all that are installed.")
    ] = None,
    /,
    *,
    sample: Annotated[
        list[Path] | None, Parameter(help="An export to try the plugin on. Repeat it for several.")
    ] = None,
) -> int:
    """Check that an installed plugin keeps the contract, and explain each failure."""
    installed = bt.default_registry().plugins
    plugins = [plugin for plugin in installed if not name or _is_called(plugin, name)]
    if not plugins:
        names = ", ".join(plugin.name for plugin in installed) or "none"
        raise bt.SpecError(f'no plugin "{name}" is installed. Install it with pip first. Installed: {names}.')
    importers = sum(method.kind == "importer" for plugin in plugins for method in plugin.methods)
    passed = True
    for plugin in plugins:
        terminal.show([terminal.plain(f"{plugin.name} from {plugin.distribution} {plugin.version}")])
        if not plugin.methods:
            passed = False
            terminal.show([terminal.plain(f"  FAILED  {plugin.error or 'it offers no method'}")])
        for method in plugin.methods:
            kept, lines = _verdict(method, sample or [], importers)
            passed &= kept
            terminal.show(map(terminal.plain, lines))
    return 0 if passed else 1
