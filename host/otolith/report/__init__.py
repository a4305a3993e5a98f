"""The report: one HTML file that opens offline and prints well."""

from .page import write_report

__all__ = ["write_report"]
