"""Tools for testing a plugin. `breath_tables` and `isolated_registry` need the extra `test`."""

import importlib
from typing import TYPE_CHECKING, Any

from breathtable.testing._contracts import ContractError, check_contract
from breathtable.testing._samples import sample_table

if TYPE_CHECKING:
    from breathtable.testing._fixtures import isolated_registry
    from breathtable.testing._hypothesis import breath_tables

__all__ = ["ContractError", "breath_tables", "check_contract", "isolated_registry", "sample_table"]
_LAZY = {"breath_tables": "_hypothesis", "isolated_registry": "_fixtures"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)
