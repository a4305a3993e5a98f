"""The report's plots, as SVG images. They hold no text that a user wrote."""

import base64
import io

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..gait import Analysis
from .labels import LABELS

# Okabe and Ito's blue and vermilion stay apart in every kind of colour blindness; the shapes, in grey print too.
_COLOURS = {"left": "#0072b2", "right": "#d55e00"}
_MARKERS = {"left": "o", "right": "s"}
_INK = "#1c2430"
_WIDTH_IN = 8.0
# More points than this are drawn as pixels, which keeps the file small however long the recording.
_MOST_SHAPES = 1500
# Each axis spans at least this share of its values, so that a regular gait also looks regular.
_LEAST_SPAN = 0.3
_TIME_UNITS = (("h", 3600.0), ("min", 60.0), ("s", 1.0))


def figures(analysis: Analysis) -> dict[str, str]:
    """Each plot that the analysis allows, by name, as a data URL."""
    drawings = {"cycle": _gait_cycle, "strides": _stride_by_stride, "events": _events}
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rc("font", size=9)
        mpl.rc("axes.spines", top=False, right=False)
        mpl.rc("axes.formatter", useoffset=False)
        mpl.rc("grid", color="#e4e7eb")
        mpl.rc("legend", frameon=False)
        mpl.rc("svg", hashsalt="otolith")  # the same analysis gives the same bytes
        return {name: _data_url(figure) for name, draw in drawings.items() if (figure := draw(analysis))}


def _data_url(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _panels(count: int, height_in: float, *, share_time: bool = False) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(_WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(count, squeeze=False, sharex=share_time)[:, 0])


def _key(marker: str, colour: str, label: str, *, hollow: bool = False) -> Line2D:
    return Line2D([], [], marker=marker, color=colour, mfc="none" if hollow else colour, ls="", label=label)


def _gait_cycle(analysis: Analysis) -> Figure | None:
    stance = {side: foot["steady"]["stance_pct"]["mean"] for side, foot in analysis.summary["feet"].items()}
    stance = {side: share for side, share in stance.items() if share is not None}
    if not stance:
        return None
    figure, (axes,) = _panels(1, 0.6 + 0.35 * len(stance))
    for side, share in stance.items():
        for phase, start, width, alpha, ink in (
            ("Stance", 0, share, 1, "white"),
            ("Swing", share, 100 - share, 0.2, _INK),
        ):
            bar = axes.barh(side.title(), width, left=start, color=_COLOURS[side], alpha=alpha)
            axes.bar_label(bar, [f"{phase} {width:.1f}%"], label_type="center", color=ink)
    axes.set(xlim=(0, 100), xlabel="Share of the stride, from the foot’s own strike (%)")
    axes.invert_yaxis()
    return figure


def _stride_by_stride(analysis: Analysis) -> Figure:
    strides, columns = analysis.strides, ("speed_mps", "stride_length_m", "stride_time_s")
    first_s, last_s = strides["start_s"].min(), strides["end_s"].max()
    span_s = last_s - first_s
    unit, unit_s = next(((unit, size_s) for unit, size_s in _TIME_UNITS if span_s > 5 * size_s), _TIME_UNITS[-1])
    many = len(strides) > _MOST_SHAPES
    figure, panels = _panels(len(columns), 4.6, share_time=True)
    for axes, column in zip(panels, columns, strict=True):
        for (side, steady), own in strides.groupby(["foot", "steady"]):
            colour = _COLOURS[str(side)]
            axes.plot(
                own["end_s"] / unit_s,
                own[column],
                _MARKERS[str(side)],
                color=colour,
                mfc=colour if steady else "none",
                ms=1.5 if many else 4,
                rasterized=many,
            )
        low, high = axes.get_ylim()
        spare = max(0, _LEAST_SPAN * high - (high - low)) / 2
        axes.set(ylim=(max(0, low - spare), high + spare), ylabel=f"{LABELS[column].name} ({LABELS[column].unit})")
        axes.grid(axis="y")
        if strides[column].isna().all():
            axes.set_yticks([])
            axes.text(0.5, 0.5, "No stride has this value", ha="center", transform=axes.transAxes)
    margin_s = span_s / 50
    panels[-1].set(xlabel=f"Time ({unit})", xlim=((first_s - margin_s) / unit_s, (last_s + margin_s) / unit_s))
    keys = [_key(_MARKERS[side], _COLOURS[side], side.title()) for side in analysis.summary["feet"]]
    figure.legend(handles=[*keys, _key("o", _INK, "Not steady", hollow=True)], loc="outside upper right", ncols=3)
    figure.align_ylabels()
    return figure


def _events(analysis: Analysis) -> Figure | None:
    if not analysis._excerpts:
        return None
    figure, panels = _panels(len(analysis._excerpts), 0.5 + 1.5 * len(analysis._excerpts))
    for axes, (side, excerpt) in zip(panels, analysis._excerpts.items(), strict=True):
        own = analysis.strides[analysis.strides["foot"] == side]
        rate_dps = np.degrees(excerpt.pitch_rate_radps)
        axes.plot(excerpt.time_s, rate_dps, color=_COLOURS[side], lw=1)
        for times_s, marker in ((pd.concat([own["start_s"], own["end_s"]]), "v"), (own["foot_off_s"], "^")):
            shown_s = times_s[times_s.between(excerpt.time_s[0], excerpt.time_s[-1])].unique()
            axes.plot(shown_s, np.interp(shown_s, excerpt.time_s, rate_dps), marker, color=_INK, ms=5)
        axes.set_ylabel(f"{side.title()} foot (°/s)")
        axes.grid(axis="y")
    panels[-1].set_xlabel("Time (s)")
    keys = [_key("v", _INK, "Foot strike"), _key("^", _INK, "Foot off")]
    figure.legend(handles=keys, loc="outside upper right", ncols=2)
    figure.align_ylabels()
    return figure
