"""Recognising what an input path holds."""

from pathlib import Path

from ..errors import OtolithError
from ..files import PathLike
from .model import Recording
from .plain import PlainSensor, is_plain


def open_recording(source: PathLike) -> Recording:
    """Opens a download folder, a node's card or log file, a sensor file, or a folder of sensor files."""
    path = Path(source)
    if not path.exists():
        raise OtolithError(f"{path} does not exist. Check the path.")
    files = [file for file in sorted(path.glob("*.csv")) if is_plain(file)] if path.is_dir() else [path]
    return Recording({file.stem: PlainSensor(file) for file in files})
