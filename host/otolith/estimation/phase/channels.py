"""One column of a CSV file, or one channel of an EDF or BDF file."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import OtolithError
from ...files import PathLike


class Channel(NamedTuple):
    time_s: Floats
    signal: Floats


def read_channel(path: PathLike, name: str, *, rate_hz: float | None = None) -> Channel:
    """A CSV file's times are its column `time_s`, unless `rate_hz` is given. An empty cell becomes NaN."""
    path = Path(path)
    if not path.is_file():
        raise OtolithError(f"{path} is not a file. Give a CSV or EDF file.")
    if rate_hz is not None and not 0 < rate_hz < np.inf:
        raise OtolithError(f"The rate is {rate_hz:g} Hz. Give one above zero.")
    if path.suffix.lower() not in (".edf", ".bdf"):
        return _from_csv(path, name, rate_hz)
    if rate_hz is not None:
        raise OtolithError(f"{path} states its own rate. Leave out the rate.")
    return _from_edf(path, name)


def _place(path: Path, kind: str, name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise OtolithError(f"{path} has no {kind} {name!r}. Choose from {', '.join(names)}.")
    if names.count(name) > 1:
        raise OtolithError(f"{path} has more than one {kind} {name!r}. Give each its own name.")
    return names.index(name)


def _from_csv(path: Path, name: str, rate_hz: float | None) -> Channel:
    try:
        with path.open(encoding="utf-8-sig") as file:
            separator = max(",;\t", key=file.readline().count)
        header = pd.read_csv(path, sep=separator, header=None, nrows=1, dtype=str, keep_default_na=False)
        names = [each.strip() for each in header.iloc[0]]
        places = [_place(path, "column", name, names)]
        if rate_hz is None:
            if "time_s" not in names:
                raise OtolithError(f"{path} has no column time_s. Add one, or give the sampling rate with --rate.")
            places.append(names.index("time_s"))
        # Without a time column, a blank line is a missing sample: dropping it would shift the phase.
        table = pd.read_csv(
            path,
            sep=separator,
            header=0,
            names=range(len(names)),
            usecols=places,
            dtype=float,
            index_col=False,
            skip_blank_lines=rate_hz is None,
        )
    except ValueError as error:
        raise OtolithError(f"{path} cannot be read as numbers ({error}). Give a CSV file with a header.") from error
    time_s = table[places[1]].to_numpy() if rate_hz is None else np.arange(len(table)) / rate_hz
    return Channel(time_s, table[places[0]].to_numpy())


def _from_edf(path: Path, name: str) -> Channel:
    try:
        import edfio
    except ImportError:
        raise OtolithError("Reading EDF files needs one more package: pip install 'otolith[edf]'") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # it only warns of a cut-off file or a channel without scale
            edf = edfio.read_bdf(path) if path.suffix.lower() == ".bdf" else edfio.read_edf(path)
            channel = edf.signals[_place(path, "channel", name, edf.labels)]
            if not edf.is_continuous:
                raise OtolithError(f"{path} has interruptions (EDF+D). Export one continuous part of it.")
            signal = np.array(channel.data, float)
    except (ValueError, IndexError, ArithmeticError, UserWarning) as error:
        raise OtolithError(f"{path} is not a sound EDF file ({error}). Export it again.") from error
    return Channel(np.arange(len(signal)) / channel.sampling_frequency, signal)
