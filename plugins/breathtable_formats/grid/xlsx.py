"""Excel workbooks, xlsx."""

import io
import zipfile
from collections.abc import Iterable
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

import breathtable as bt
from breathtable_formats.grid.delimited import unpacked
from breathtable_formats.grid.sheet import ERROR, Grid, Rows, Sheet, check_size, error_notes
from breathtable_formats.grid.xlsx_parts import (
    Mending,
    mendings,
    read_parts,
    sheet_parts,
    styles_of,
    without_strays,
)


def _zipped(parts: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return stream.getvalue()


def _mend(rows: Rows, cells: Iterable[Mending]) -> int:
    """Put these cells of the rows right, and count those that hold an error."""
    errors = 0
    for row, column, mend in cells:
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = mend(rows[row][column])
        errors += rows[row][column] == ERROR
    return errors


def _read(data: bytes) -> Grid:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = read_parts(archive, len(data))
    strays = 0
    for name in [name for name in parts if "sheet" in name.lower() and name.endswith(".xml")]:
        parts[name], count = without_strays(parts[name])
        strays += count
    if strays:
        data = _zipped(parts)
    styles = styles_of(parts.get("xl/styles.xml", b""))
    to_mend = {name: list(mendings(parts[part], styles)) for name, part in sheet_parts(parts).items()}
    del parts
    sheets = []
    cells = 0
    errors = 0
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet: Any = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            check_size(last_row, cells)
            rows = sheet.to_python(skip_empty_area=False)
            errors += _mend(rows, to_mend.get(about.name, ()))
            sheets.append(Sheet.of(about.name, unpacked(rows), is_hidden=about.visible != SheetVisibleEnum.Visible))
    notes = (bt.Routine(f"{strays} stray cells far from all others were left out."),) if strays else ()
    return Grid("an xlsx workbook", sheets, notes=(*notes, *error_notes(errors)))


def read_xlsx(data: bytes) -> Grid:
    try:
        return _read(data)
    except (bt.BreathtableError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise bt.ReadError(f"the workbook is corrupt, truncated or locked with a password ({error}).") from error
