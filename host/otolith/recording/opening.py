"""Recognising what an input path holds."""

from pathlib import Path

from ..errors import OtolithError
from ..files import PathLike
from .log.assembly import log_paths, open_logs
from .model import SEGMENTS, Recording
from .plain import COLUMNS, PlainSensor, is_plain


def open_recording(source: PathLike) -> Recording:
    """Opens a download folder, a node's card, card image or log file, a sensor file, or a folder of sensor files."""
    path = Path(source)
    if not path.exists():
        raise OtolithError(f"{path} does not exist. Check the path.")
    return _open_folder(path) if path.is_dir() else _open_file(path)


def _open_file(path: Path) -> Recording:
    if is_plain(path):
        return Recording({path.stem: PlainSensor(path)})
    if recording := open_logs(path, [path]):
        return recording
    raise OtolithError(
        f"{path} is neither a sensor file nor a log with an intact block. "
        f"A sensor file is CSV with the header {','.join(COLUMNS)}."
    )


def _open_folder(folder: Path) -> Recording:
    tables = sorted(path for path in folder.glob("*.csv") if path.is_file() and not path.name.startswith((".", "ref_")))
    named = [path for path in tables if path.stem in SEGMENTS]
    others = [path for path in tables if path not in named and is_plain(path)]
    logs = log_paths(folder)
    if named:
        sensors = {name: sensor for path in named for name, sensor in _open_file(path).sensors.items()}
        notes = [f"{path.name} is passed over, because it is not named by a segment." for path in others]
        if logs:
            notes.append(f"The logs in {folder} are passed over, because it also holds sensor files.")
        return Recording(sensors, notes=notes)
    if logs:
        if recording := open_logs(folder, logs):
            return recording
        raise OtolithError(f"No log in {folder} has an intact block. Download again, or read an image of the card.")
    if others:
        return Recording({path.stem: PlainSensor(path) for path in others})
    raise OtolithError(
        f"{folder} holds no logs and no sensor files. Give a download folder, a node's card, or a folder of CSV files "
        "named by segment, such as left_foot.csv."
    )
