"""Writing a recording out as CSV."""

import csv
from pathlib import Path

from ..errors import OtolithError
from ..files import PathLike, replacing
from .log.sensor import RESULT_COLUMNS, NodeSensor
from .model import Recording
from .plain import PlainSensor, write_plain


def export(recording: Recording, out: PathLike, *, node_results: bool = False) -> list[Path]:
    """Writes one plain sensor file per sensor into the folder `out`, and returns the paths.

    With `node_results`, each node also gets `<name>_node.csv`: its own tilt, stance, markers, battery and gaps.
    """
    paths = {name: Path(out, f"{name}.csv") for name in recording.sensors}
    for name, sensor in recording.sensors.items():
        if isinstance(sensor, PlainSensor) and paths[name].exists() and paths[name].samefile(sensor.path):
            raise OtolithError(f"Exporting to {out} would overwrite the input {sensor.path}. Choose another folder.")
    nodes = [sensor for sensor in recording.sensors.values() if node_results and isinstance(sensor, NodeSensor)]
    if node_results and not nodes:
        raise OtolithError("Only a node's logs hold node results, and this input has none. Leave that option out.")
    for name, sensor in recording.sensors.items():
        write_plain(sensor, paths[name])
    return [*paths.values(), *(_write_node_results(node, Path(out, f"{node.name}_node.csv")) for node in nodes)]


def _write_node_results(sensor: NodeSensor, path: Path) -> Path:
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, RESULT_COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(sensor.node_results())
    return path
