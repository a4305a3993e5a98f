"""Filling the report's template."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..files import PathLike, write_text
from ..gait import Analysis
from ..gait.comparison import Comparison
from ..gait.strides import TURN_DEG
from .labels import LABELS, duration, in_small_units, number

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
        labels={k: v for k, v in LABELS.items() if all(k in f["steady"] for f in analysis.summary["feet"].values())},
        turn_deg=TURN_DEG,
        bouts=analysis.bouts.nlargest(_MOST_BOUTS, "duration_s").sort_index().to_dict("records"),
        reasons=reasons[reasons != ""].value_counts().to_dict(),
        figures=figures(analysis),
    )
    # A file name need not be valid Unicode.
    write_text(Path(path), page.encode(errors="replace").decode())
    return Path(path)


def write_comparison(comparison: Comparison, path: PathLike) -> Path:
    """Writes the agreement with a reference as one self-contained HTML file, and returns its path."""
    from .agreement_plots import angle_overlays, bland_altman
    from .drawing import data_url, house_style

    with house_style():
        plots = {draw.__name__: list(map(data_url, draw(comparison))) for draw in (bland_altman, angle_overlays)}
    tables = {
        name: [] if (table := getattr(comparison, name)) is None else table.to_dict("records")
        for name in ("agreement", "rule_pairs", "angle_errors")
    }
    unmatched = comparison.stride_pairs.query("status != 'matched'")[:_MOST_ROWS].to_dict("records")
    return _write(path, "comparison.html", {**comparison.summary, **tables, **plots, "unmatched": unmatched})


_MOST_ROWS = 20


def _write(path: PathLike, template: str, values: dict[str, Any]) -> Path:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=number, duration=duration, in_small_units=in_small_units)
    page = templates.get_template(template).render(values, labels=LABELS)
    # A file name need not be valid Unicode.
    write_text(Path(path), page.encode(errors="replace").decode())
    return Path(path)
