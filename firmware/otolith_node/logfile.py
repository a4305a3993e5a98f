"""One log file while it is being written.

On littlefs, appending and flushing is power-safe. On FAT it is not, because each flush rewrites the directory and
the allocation table. There the file is given its full size first, and then only whole sectors are written, once each.
"""

from .compat import const
from .records import BLOCK_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .contracts import Buffer, File, Hardware

_ENOSPC = const(28)
# Twice at the start and now and then after, so that no one damaged stretch takes every copy.
_EARLY_DESCRIPTION_BLOCK = const(128)
_DESCRIPTION_EVERY_BLOCKS = const(1024)
_PADDING = bytes(BLOCK_BYTES)


class LogFile:
    def __init__(self, hardware: "Hardware") -> None:
        self._hot_loop = hardware.hot_loop
        self._preallocated = hardware.sector_bytes != 0
        self._sector = memoryview(bytearray(hardware.sector_bytes or BLOCK_BYTES))
        self._slots = tuple(self._sector[at : at + BLOCK_BYTES] for at in range(0, len(self._sector), BLOCK_BYTES))
        self._file: "File | None" = None
        self.name = ""
        """Empty while no file is open."""
        self.blocks = self._filled_slots = 0

    def begin(self, file: "File", name: str, file_id: int, limit_bytes: int, description: "list[bytearray]") -> None:
        self._file, self.name, self._file_id, self._description = file, name, file_id, description
        # The sector in hand is always written whole, and a description may come before any block.
        self._last_block = limit_bytes // BLOCK_BYTES - len(self._slots) - len(description)
        self.blocks = self._filled_slots = 0
        self._describe_at = _EARLY_DESCRIPTION_BLOCK
        if self._preallocated:
            if file.seek(limit_bytes) != limit_bytes:
                raise OSError(_ENOSPC)
            file.flush()
            file.seek(0)
        self._describe()
        self._describe()

    def has_room(self) -> bool:
        return self._file is not None and self.blocks <= self._last_block

    def append(self, block: "Buffer") -> None:
        if self.blocks >= self._describe_at:
            self._describe_at = self.blocks + _DESCRIPTION_EVERY_BLOCKS
            self._describe()
        self._put(block)

    def sync(self) -> None:
        """Makes all that was appended survive a power cut."""
        while self._filled_slots:
            self._put(_PADDING)
        if self._file and not self._preallocated:
            self._file.flush()

    def close(self) -> None:
        """Leaves the file closed even if it raises."""
        file = self._file
        if file:
            try:
                self.sync()
            finally:
                self._file, self.name, self._filled_slots = None, "", 0
                file.close()

    def _describe(self) -> None:
        for block in self._description:
            self._put(block)

    def _put(self, block: "Buffer") -> None:
        slot = self._slots[self._filled_slots]
        self._hot_loop.copy_block(slot, block)
        if block is not _PADDING:
            self._hot_loop.stamp(slot, self._file_id)
        self.blocks += 1
        self._filled_slots += 1
        if self._filled_slots == len(self._slots):
            self._filled_slots = 0
            assert self._file
            self._file.write(self._sector)
