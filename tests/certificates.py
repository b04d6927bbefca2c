"""A plugin with two documents, for the tests of the command line and the app."""

import io

import attrs
from PIL import Image

import breathtable as bt
from breathtable_report import Document

BREATHTABLE_API = 1
PLACEHOLDERS = ("name", "date", "mass", "age", "sex", "height", "vt1", "vt2", "words")


@attrs.frozen
class Certificate(Document):
    """One line for the person's coach."""

    name = "certificate"
    title = "Certificate"
    suffix = ".txt"

    heading: str = bt.param("Well done", "The opening words.")
    words: bt.InputFile | None = bt.param(None, "A file to add.")
    asks: tuple[str, ...] = bt.param((), "What to ask for.")

    def write(self, visit):
        if not visit.person:
            yield bt.Note("The certificate has no <b>name</b>.", "Enter it in {name}.")
        for asked in self.asks:
            yield bt.Note(f"It lacks the {asked}.", f"Give {{{asked}}}.")
        yield f"{self.heading}, {visit.person}: {visit.result('max')['vo2_max'][0]:.0f}".encode()
        yield self.words.data if self.words else b""

    def preview(self, visit):
        for width in (210, 297):
            stream = io.BytesIO()
            Image.new("RGB", (width, 100), "white").save(stream, "png")
            yield stream.getvalue()


class Roll(Document):
    """The names of the tests."""

    name = "roll"
    suffix = ".csv"

    def write(self, visit):
        return self.write_cohort([visit])

    def write_cohort(self, visits):
        yield "The roll is unsigned."
        yield ",".join(visit.name for visit in visits).encode()


@bt.hookimpl
def breathtable_methods():
    return [Certificate, Roll]
