"""The CSV that breathtable itself writes."""

import re

import breathtable as bt
from breathtable_formats.tabular.cart import Cart
from breathtable_formats.tabular.declaration import Declaration


class OwnCsv(Cart):
    """CSV that breathtable wrote. Its channels are in breathtable's units, unless their values rule that out."""

    name = "csv"
    declaration = Declaration(
        columns={name: name for name in (*bt.CHANNELS, "phase", "marker")},
        units={name: channel.unit for name, channel in bt.CHANNELS.items()},
        usual_names=False,
    )

    def detect(self, file: bt.InputFile) -> bt.Match | None:
        # Others use these names too, but they seldom write every number with a decimal point.
        if not (match := re.match(rb"(?:\xef\xbb\xbf)?(time,vo2(?:,[^\r\n]*)?)\r?\n(.*)", file.data[:20_000])):
            return None
        names, cells = match[1].decode(errors="replace").split(","), match[2].strip().split(b",")
        channels = [name for name in bt.CHANNELS if name in names]
        written = all(re.fullmatch(rb"(-?\d+\.\d+|-?[\d.]+e[-+]\d+)?", cell) for cell in cells[: len(channels)])
        if names[: len(channels)] == channels and written and "rer" not in names:
            return bt.Match(0.93, "breathtable's own column names and number format")
        return None
