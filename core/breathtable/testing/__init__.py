"""Tools for testing a plugin. `breath_tables` and `isolated_registry` need the extra `test`."""

from typing import TYPE_CHECKING

from breathtable.plugins.lazy import lazy_names
from breathtable.testing._contracts import ContractError, check_contract
from breathtable.testing._samples import sample_table

if TYPE_CHECKING:
    from breathtable.testing._fixtures import isolated_registry
    from breathtable.testing._hypothesis import breath_tables

__all__ = ["ContractError", "breath_tables", "check_contract", "isolated_registry", "sample_table"]
__getattr__ = lazy_names(__name__)
