"""One module per maker. Each is a declaration on the shared reading path, but for ZAN, which is no table.

A variant of a cart subclasses it, and sets `declaration = Cosmed.declaration.variant(...)`.
"""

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
