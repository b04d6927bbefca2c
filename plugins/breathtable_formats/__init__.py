"""Importers and exporters, and the shared reading path for authors of more.

`Cart` with a `Declaration`, or `cart_from_toml`, adds a cart whose export is a table. `read_grid` gives the
cells of any delimited text or workbook to an importer that needs its own code. A `Language` adds headings.
"""

from typing import TYPE_CHECKING

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_formats.dates import read_dates
    from breathtable_formats.grid import Grid, Sheet, read_grid
    from breathtable_formats.recordings import HeartRateFile, read_heart_rate, read_recording
    from breathtable_formats.recordings.timed import Recorded, TimedFile
    from breathtable_formats.samples.reading import Sample, read_samples
    from breathtable_formats.samples.table import SamplesTable
    from breathtable_formats.sharing import write_data_set
    from breathtable_formats.subjects import SubjectsTable, read_subjects
    from breathtable_formats.subjects.readings import ReadingsTable, ThresholdReading
    from breathtable_formats.tabular.cart import Cart
    from breathtable_formats.tabular.declaration import Declaration
    from breathtable_formats.tabular.headings import Heading, Meaning
    from breathtable_formats.tabular.lab_cart import cart_from_toml
    from breathtable_formats.tabular.language import Language
    from breathtable_formats.tabular.reader import EMPTY_COLUMN
    from breathtable_formats.typed import read_value

BREATHTABLE_API = 1
__all__ = [
    "EMPTY_COLUMN",
    "Cart",
    "Declaration",
    "Grid",
    "Heading",
    "HeartRateFile",
    "Language",
    "Meaning",
    "ReadingsTable",
    "Recorded",
    "Sample",
    "SamplesTable",
    "Sheet",
    "SubjectsTable",
    "ThresholdReading",
    "TimedFile",
    "cart_from_toml",
    "read_dates",
    "read_grid",
    "read_heart_rate",
    "read_recording",
    "read_samples",
    "read_subjects",
    "read_value",
    "write_data_set",
]
_METHODS = (
    bt.Lazy("importer", "cortex", f"{__name__}.carts.cortex:Cortex", ceiling=0.95),
    bt.Lazy("importer", "cosmed", f"{__name__}.carts.cosmed:Cosmed", ceiling=0.95),
    bt.Lazy("importer", "cosmed-k5", f"{__name__}.carts.cosmed:CosmedK5", ceiling=0.95),
    bt.Lazy("importer", "mgc", f"{__name__}.carts.mgc:Mgc", ceiling=0.95),
    bt.Lazy("importer", "parvo", f"{__name__}.carts.parvo:Parvo", ceiling=0.95),
    bt.Lazy("importer", "vo2master", f"{__name__}.carts.vo2master:Vo2Master", ceiling=0.95),
    bt.Lazy("importer", "vyntus", f"{__name__}.carts.vyntus:Vyntus", ceiling=0.95),
    bt.Lazy("importer", "zan", f"{__name__}.carts.zan:Zan"),
    bt.Lazy("importer", "calibre", f"{__name__}.carts.described:Calibre", ceiling=0.95),
    bt.Lazy("importer", "geratherm", f"{__name__}.carts.described:Geratherm", ceiling=0.95),
    bt.Lazy("importer", "korr", f"{__name__}.carts.described:Korr", ceiling=0.95),
    bt.Lazy("importer", "pnoe", f"{__name__}.carts.described:Pnoe", ceiling=0.95),
    bt.Lazy("importer", "vmax", f"{__name__}.carts.described:Vmax", ceiling=0.95),
    bt.Lazy("importer", "table", f"{__name__}.tabular.cart:AnyTable", ceiling=0.3),
    bt.Lazy("importer", "lactate_table", f"{__name__}.samples.step_table:StepTable", ceiling=0.25),
    bt.Lazy("importer", "toml", f"{__name__}.tabular.lab_cart:ANY_LAB_CART", ceiling=0.95),
    bt.Lazy("importer", "csv", f"{__name__}.carts.own_csv:OwnCsv", ceiling=0.95),
    bt.Lazy("importer", "parquet", f"{__name__}.parquet:ParquetImporter"),
    bt.Lazy("exporter", "csv", f"{__name__}.csv_table:CsvExporter"),
    bt.Lazy("exporter", "json", f"{__name__}.json_rows:JsonExporter"),
    bt.Lazy("exporter", "parquet", f"{__name__}.parquet:ParquetExporter"),
    bt.Lazy("exporter", "xlsx", f"{__name__}.xlsx_export:XlsxExporter"),
    bt.Lazy("subjects_reader", "subjects", f"{__name__}.subjects:SubjectsReader"),
)
__getattr__ = bt.lazy_names(
    f"{__name__}.grid:Grid",
    f"{__name__}.grid:Sheet",
    f"{__name__}.grid:read_grid",
    f"{__name__}.recordings:HeartRateFile",
    f"{__name__}.recordings:read_heart_rate",
    f"{__name__}.recordings:read_recording",
    f"{__name__}.recordings.timed:Recorded",
    f"{__name__}.recordings.timed:TimedFile",
    f"{__name__}.tabular.headings:Heading",
    f"{__name__}.tabular.headings:Meaning",
    f"{__name__}.samples.reading:Sample",
    f"{__name__}.samples.reading:read_samples",
    f"{__name__}.samples.table:SamplesTable",
    f"{__name__}.sharing:write_data_set",
    f"{__name__}.subjects:read_subjects",
    f"{__name__}.subjects:SubjectsTable",
    f"{__name__}.subjects.readings:ReadingsTable",
    f"{__name__}.subjects.readings:ThresholdReading",
    f"{__name__}.dates:read_dates",
    f"{__name__}.typed:read_value",
    f"{__name__}.tabular.cart:Cart",
    f"{__name__}.tabular.declaration:Declaration",
    f"{__name__}.tabular.lab_cart:cart_from_toml",
    f"{__name__}.tabular.language:Language",
    f"{__name__}.tabular.reader:EMPTY_COLUMN",
    *(method.path for method in _METHODS),
)


@bt.hookimpl
def breathtable_methods() -> tuple[bt.Lazy, ...]:
    return _METHODS
