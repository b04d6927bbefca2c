"""Importers and exporters, and the shared reading path for authors of more.

`Cart` with a `Declaration`, or `cart_from_toml`, adds a cart whose export is a table. `read_grid` gives the
cells of any delimited text or workbook to an importer that needs its own code. A `Language` adds headings.
"""

import breathtable as bt
from breathtable_formats import carts
from breathtable_formats.carts.own_csv import OwnCsv
from breathtable_formats.csv_table import CsvExporter
from breathtable_formats.grid import Grid, Sheet, read_grid
from breathtable_formats.heart_rate import read_heart_rate
from breathtable_formats.json_rows import JsonExporter
from breathtable_formats.parquet import ParquetExporter, ParquetImporter
from breathtable_formats.sharing import write_data_set
from breathtable_formats.subjects import read_subjects
from breathtable_formats.tabular.cart import AnyTable, Cart
from breathtable_formats.tabular.declaration import Declaration
from breathtable_formats.tabular.lab_cart import LabCart, cart_from_toml
from breathtable_formats.tabular.language import Language
from breathtable_formats.tabular.reader import EMPTY_COLUMN
from breathtable_formats.xlsx_export import XlsxExporter

BREATHTABLE_API = 1
__all__ = [
    "EMPTY_COLUMN",
    "Cart",
    "Declaration",
    "Grid",
    "Language",
    "Sheet",
    "cart_from_toml",
    "read_grid",
    "read_heart_rate",
    "read_subjects",
    "write_data_set",
]


@bt.hookimpl
def breathtable_importers() -> list[type[bt.Importer] | bt.Importer]:
    return [
        carts.Cortex,
        carts.Cosmed,
        carts.CosmedK5,
        carts.Mgc,
        carts.Parvo,
        carts.Vo2Master,
        carts.Vyntus,
        carts.Zan,
        carts.Calibre,
        carts.Geratherm,
        carts.Korr,
        carts.Pnoe,
        carts.Vmax,
        AnyTable,
        LabCart(),
        OwnCsv,
        ParquetImporter,
    ]


@bt.hookimpl
def breathtable_exporters() -> list[type[bt.Exporter]]:
    return [CsvExporter, JsonExporter, ParquetExporter, XlsxExporter]
