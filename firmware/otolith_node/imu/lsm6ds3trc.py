"""ST LSM6DS3TR-C, and the LSM6DSL and LSM6DSM, which answer alike."""

from ..compat import const
from .base import EIO, Mode
from .lsm6ds import Lsm6ds

_FIFO_CTRL3 = const(0x08)
_FIFO_CTRL5 = const(0x0A)
_FIFO_STATUS1 = const(0x3A)

_BOTH_SENSORS = const(0x09)
_BYPASS = const(0)
_STOP_WHEN_FULL = const(1)
_OVERRUN = const(0x40)
_FULL = const(0x20)
_RECORD_WORDS = const(6)
# The FIFO may fill between reading its level and reading its data.
_NEARLY_FULL_WORDS = const(2022)


class Lsm6ds3trc(Lsm6ds):
    NAME = "LSM6DS3TR-C"
    LAYOUT = 1
    DATA_REGISTER = 0x3E
    RECORD_BYTES = 12
    FIFO_SAMPLES = 341

    def _prepare_fifo(self, mode: Mode) -> None:
        self._rate_bits = mode.rate_code << 3
        self._status = bytearray(4)
        self._write(_FIFO_CTRL3, _BOTH_SENSORS)

    def restart_fifo(self) -> None:
        self._write(_FIFO_CTRL5, self._rate_bits | _BYPASS)
        self._write(_FIFO_CTRL5, self._rate_bits | _STOP_WHEN_FULL)
        self._restarted = True

    def waiting_records(self) -> int:
        status = self._status
        self._bus.readfrom_mem_into(self.address, _FIFO_STATUS1, status)
        words, position = status[0] | (status[1] & 7) << 8, status[2]
        self.overflowed = status[1] & (_OVERRUN | _FULL) != 0 or words >= _NEARLY_FULL_WORDS
        if status[1] & _OVERRUN or words < (2 * _RECORD_WORDS if self._restarted else _RECORD_WORDS):
            return 0
        if self._restarted:
            # The datasheet has the first sample after a change of mode discarded.
            for _ in range(_RECORD_WORDS + -position % _RECORD_WORDS):
                self._read_little(self.DATA_REGISTER)
                words -= 1
            self._restarted = False
        elif position:
            raise OSError(EIO)  # words carry no tag, so the axes would be swapped from here on
        return words // _RECORD_WORDS
