"""A folder of this computer, standing in for a node's flash or card."""

import io
import os
from collections.abc import Iterator
from pathlib import Path

_CLUSTER_BYTES = 4096


class FolderFilesystem:
    """The methods of MicroPython's filesystems. Files are unbuffered, so that dropping a node loses only its RAM."""

    def __init__(self, root: Path, capacity_bytes: int = 32 << 30) -> None:
        self.root, self.capacity_bytes = root, capacity_bytes
        root.mkdir(parents=True, exist_ok=True)

    def _path(self, path: str) -> Path:
        return self.root / path.lstrip("/")

    def open(self, path: str, mode: str) -> io.FileIO:
        return io.FileIO(self._path(path), mode)

    def ilistdir(self, path: bytes) -> Iterator[tuple[bytes, int, int, int]]:
        for entry in sorted(self._path(path.decode()).iterdir()):
            yield os.fsencode(entry.name), entry.stat().st_mode & 0xC000, 0, entry.stat().st_size

    def mkdir(self, path: str) -> None:
        self._path(path).mkdir()

    def remove(self, path: str) -> None:
        self._path(path).unlink()

    def rename(self, old: str, new: str) -> None:
        os.replace(self._path(old), self._path(new))

    def statvfs(self, path: str) -> tuple[int, ...]:
        used = sum(-(-file.stat().st_size // _CLUSTER_BYTES) for file in self.root.rglob("*") if file.is_file())
        total = self.capacity_bytes // _CLUSTER_BYTES
        return _CLUSTER_BYTES, _CLUSTER_BYTES, total, max(0, total - used)
