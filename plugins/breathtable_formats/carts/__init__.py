"""One module per maker. Each is a declaration on the shared reading path, but for ZAN, which is no table.

A variant of a cart subclasses it, and sets `declaration = Cosmed.declaration.variant(...)`.
"""

from typing import TYPE_CHECKING

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_formats.carts.cortex import Cortex
    from breathtable_formats.carts.cosmed import Cosmed, CosmedK5
    from breathtable_formats.carts.described import Calibre, Geratherm, Korr, Pnoe, Vmax
    from breathtable_formats.carts.mgc import Mgc
    from breathtable_formats.carts.parvo import Parvo
    from breathtable_formats.carts.vo2master import Vo2Master
    from breathtable_formats.carts.vyntus import Vyntus
    from breathtable_formats.carts.zan import Zan

__all__ = [
    "Calibre",
    "Cortex",
    "Cosmed",
    "CosmedK5",
    "Geratherm",
    "Korr",
    "Mgc",
    "Parvo",
    "Pnoe",
    "Vmax",
    "Vo2Master",
    "Vyntus",
    "Zan",
]
__getattr__ = bt.lazy_names(
    f"{__name__}.cortex:Cortex",
    f"{__name__}.cosmed:Cosmed",
    f"{__name__}.cosmed:CosmedK5",
    f"{__name__}.described:Calibre",
    f"{__name__}.described:Geratherm",
    f"{__name__}.described:Korr",
    f"{__name__}.described:Pnoe",
    f"{__name__}.described:Vmax",
    f"{__name__}.mgc:Mgc",
    f"{__name__}.parvo:Parvo",
    f"{__name__}.vo2master:Vo2Master",
    f"{__name__}.vyntus:Vyntus",
    f"{__name__}.zan:Zan",
)
