"""Documents: the handout, the test sheet, the HTML report and the methods paragraph. Figures are made here too."""

from typing import TYPE_CHECKING

import breathtable as bt

if TYPE_CHECKING:
    from breathtable_report.accounts import Provenance
    from breathtable_report.document import Document
    from breathtable_report.making import Handout, Written, documents, handouts
    from breathtable_report.methods import Item, Methods, methods_of
    from breathtable_report.page import Report, report
    from breathtable_report.plotting import figure_of, format_of, plot, plot_montecarlo, rendered, save_figure
    from breathtable_report.typesetting import typeset
    from breathtable_report.visit import Lab, Visit

BREATHTABLE_API = 1
__all__ = [
    "Document",
    "Handout",
    "Item",
    "Lab",
    "Methods",
    "Provenance",
    "Report",
    "Visit",
    "Written",
    "documents",
    "figure_of",
    "format_of",
    "handouts",
    "methods_of",
    "plot",
    "plot_montecarlo",
    "rendered",
    "report",
    "save_figure",
    "typeset",
]
_NAMES_BY_MODULE = {
    "accounts": ("Provenance",),
    "document": ("Document",),
    "making": ("Handout", "Written", "documents", "handouts"),
    "methods": ("Item", "Methods", "methods_of"),
    "page": ("Report", "report"),
    "plotting": ("figure_of", "format_of", "plot", "plot_montecarlo", "rendered", "save_figure"),
    "typesetting": ("typeset",),
    "visit": ("Lab", "Visit"),
}
_METHODS = (
    bt.Lazy("document", "handout", f"{__name__}.handout.document:HandoutDocument"),
    bt.Lazy("document", "test-sheet", f"{__name__}.tester.document:TestSheet"),
    bt.Lazy("document", "report", f"{__name__}.page:ReportDocument"),
)
__getattr__ = bt.lazy_names(
    *(f"{__name__}.{module}:{name}" for module, names in _NAMES_BY_MODULE.items() for name in names)
)


@bt.hookimpl
def breathtable_methods() -> tuple[bt.Lazy, ...]:
    return _METHODS
