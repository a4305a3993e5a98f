"""`download.json`: which of a node's files a folder holds verified copies of, and the anchors taken meanwhile."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...errors import OtolithError
from ...files import write_text
from .utc import Anchor

NAME = "download.json"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Copy:
    source_bytes: int  # the file's size on the node, with any unwritten tail
    bytes: int
    sha256: str


@dataclass
class Manifest:
    node: str
    files: dict[str, Copy] = field(default_factory=dict)
    anchors: list[Anchor] = field(default_factory=list)

    def save(self, folder: Path) -> None:
        write_text(folder / NAME, json.dumps({"format": FORMAT_VERSION} | asdict(self)) + "\n")


class DamagedManifestError(OtolithError):
    pass


def load_manifest(folder: Path) -> Manifest | None:
    path = folder / NAME
    if not path.exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT_VERSION:
            raise OtolithError(f"{path} was written by a newer Otolith. Install that version; the folder is unharmed.")
        files = {name: Copy(**copy) for name, copy in stored["files"].items()}
        anchors = [
            Anchor(int(a["boot"]), float(a["clock_s"]), float(a["unix_s"]), float(a["uncertainty_s"]), a["from_host"])
            for a in stored["anchors"]
        ]
        return Manifest(str(stored["node"]), files, anchors)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DamagedManifestError(f"{path} is damaged. Move it out of the folder, and download again.") from None
