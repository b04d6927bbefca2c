"""Excel 97 workbooks. xlrd keeps only the filled cells, so a stray far one costs nothing."""

import datetime as dt
import io
from typing import Any

import xlrd

import breathtable as bt
from breathtable_formats.grid.delimited import unpacked
from breathtable_formats.grid.sheet import (
    ERROR,
    Cell,
    Grid,
    Sheet,
    as_percent,
    as_truth,
    check_size,
    error_notes,
    is_percent,
)

_SECONDS_A_DAY = 86_400


def _cell(cell: Any, book: Any, percents: set[int]) -> Cell:
    if cell.ctype == xlrd.XL_CELL_DATE:
        if cell.value < 2:  # a time, or a duration
            return dt.timedelta(seconds=round(cell.value * _SECONDS_A_DAY, 3))
        return xlrd.xldate_as_datetime(cell.value, book.datemode)  # type: ignore[no-any-return]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return as_truth(cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ERROR
    return as_percent(cell.value) if cell.xf_index in percents else cell.value


def read_xls(data: bytes) -> Grid:
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
        formats = {key for key, about in book.format_map.items() if is_percent(about.format_str or "")}
        percents = {place for place, style in enumerate(book.xf_list) if style.format_key in formats}
        sheets = []
        cells = 0
        errors = 0
        for place in range(book.nsheets):
            sheet = book.sheet_by_index(place)
            cells += sum(map(sheet.row_len, range(sheet.nrows)))
            check_size(0, cells)
            rows = [[_cell(cell, book, percents) for cell in row] for row in sheet.get_rows()]
            errors += sum(row.count(ERROR) for row in rows)
            sheets.append(Sheet.of(sheet.name, unpacked(rows), is_hidden=bool(sheet.visibility)))
            book.unload_sheet(place)
    except bt.BreathtableError:
        raise
    except Exception as error:  # the reader raises many kinds on damaged bytes
        raise bt.ReadError(f"the workbook is corrupt, truncated or locked with a password ({error}).") from error
    return Grid("an xls workbook", sheets, notes=error_notes(errors))
