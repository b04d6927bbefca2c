"""Figures, the HTML report, and the methods paragraph with its checklist."""

from breathtable_report.methods import Item, Methods, Provenance, methods_of
from breathtable_report.page import Report, report
from breathtable_report.plotting import figure_of, format_of, plot, plot_montecarlo, rendered, save_figure

__all__ = [
    "Item",
    "Methods",
    "Provenance",
    "Report",
    "figure_of",
    "format_of",
    "methods_of",
    "plot",
    "plot_montecarlo",
    "rendered",
    "report",
    "save_figure",
]
