"""The kind of method that writes a document."""

import abc
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import breathtable as bt
from breathtable_report.visit import Visit, Visits


class Document(bt.Method, abc.ABC):
    """A file for one reader, such as the handout. It chooses what that reader sees, and leaves out the rest.

    A subclass sets `name`, `title` and `suffix`, and defines `write`. Each one that is registered becomes a command,
    and an entry under the app's "Download". Its parameters become options.

    Attributes:
        title: What the app calls it.
        suffix: The ending of its files' names.

    Example:
        >>> from breathtable.testing import sample_table
        >>> from breathtable_report import Document, documents
        >>> class Certificate(Document):
        ...     '''One line for the person's coach.'''
        ...
        ...     name = "certificate"
        ...     title = "Certificate"
        ...     suffix = ".txt"
        ...
        ...     def write(self, visit):
        ...         if not visit.person:
        ...             yield "The certificate has no name."
        ...         yield f"VO2max: {visit.result('max')['vo2_max'][0]:.0f} mL/min".encode()
        >>> (written,) = documents(sample_table(), Certificate())  # simulated data
        >>> written.content[:7], written.notes
        (b'VO2max:', ('The certificate has no name.',))
    """

    __slots__ = ()
    kind = "document"
    title: ClassVar[str] = ""
    suffix: ClassVar[str] = ".pdf"

    @abc.abstractmethod
    def write(self, visit: Visit) -> Iterable[bytes | str]:
        """Write the document of one test.

        Args:
            visit: The test, with its person, its results and its lab.

        Yields:
            The file's bytes, and a string for each thing that the tester should know before handing it over.

        Raises:
            NotApplicableError: The test has nothing for this document.
        """

    def write_cohort(self, visits: Sequence[Visit]) -> Iterable[bytes | str]:
        """Define this to get one document for all `visits`, in place of one for each. It yields as `write` does."""
        raise NotImplementedError

    def preview(self, visit: Visit) -> Sequence[bytes]:
        """The pages of this `visit` as PNG pictures. If it gives any, the app shows them before the download."""
        return ()

    @classmethod
    def covers_a_cohort(cls) -> bool:
        """Whether the class defines `write_cohort`."""
        return cls.write_cohort is not Document.write_cohort

    def try_on(self, table: bt.BreathTable, registry: bt.Registry) -> Sequence[Any]:
        """For the contract checks: what `write` yields for this `table`, with the methods of this `registry`."""
        return list(self.write(Visits(table, None, None, registry).visit("simulated", table)))
