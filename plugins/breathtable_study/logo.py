"""The lab's logo."""

import io

import breathtable as bt

_LARGEST = (1200, 600)  # pixels
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")


def as_png(file: bt.InputFile) -> bytes:
    """The picture, upright and of a size that suits a page. All of it is decoded, so any damage shows."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(file.data), formats=_FORMATS) as picture:
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise bt.ReadError("the logo is no picture that can be read. Use a PNG or a JPEG.", file=file.name) from error
    upright.thumbnail(_LARGEST)
    stream = io.BytesIO()
    upright.save(stream, "PNG")
    return stream.getvalue()
