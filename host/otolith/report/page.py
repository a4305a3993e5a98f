"""Filling the report's template."""

from pathlib import Path

import jinja2
import pandas as pd

from ..files import PathLike, write_text
from ..gait import Analysis
from ..gait.strides import TURN_DEG
from .labels import LABELS, duration, number

_MOST_BOUTS = 20


def write_report(analysis: Analysis, path: PathLike) -> Path:
    """Writes the report on `analysis` as one self-contained HTML file, and returns its path."""
    from .plots import figures  # matplotlib takes half a second to import

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=number, duration=duration)
    start_utc, reasons = analysis.summary["start_utc"], analysis.strides["reason"]
    page = templates.get_template("report.html").render(
        analysis.summary,
        started=start_utc and f"{pd.Timestamp(start_utc):%Y-%m-%d %H:%M:%S} UTC",
        labels=LABELS,
        turn_deg=TURN_DEG,
        bouts=analysis.bouts.nlargest(_MOST_BOUTS, "duration_s").sort_index().to_dict("records"),
        reasons=reasons[reasons != ""].value_counts().to_dict(),
        figures=figures(analysis),
    )
    # A file name need not be valid Unicode.
    write_text(Path(path), page.encode(errors="replace").decode())
    return Path(path)
