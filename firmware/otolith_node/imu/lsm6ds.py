"""What ST's LSM6DS chips share."""

from ..compat import const
from .base import Imu, Mode, signed

_CTRL1_XL = const(0x10)
_CTRL2_G = const(0x11)
_CTRL3_C = const(0x12)
_OUT_TEMP_L = const(0x20)

_SOFTWARE_RESET = const(0x01)
_BLOCK_UPDATE_AND_INCREMENT = const(0x44)
_RESET_MS = const(15)
# The gyroscope's first 7 samples at 52 Hz, the slowest to settle, last 135 ms.
_SETTLING_MS = const(200)


class Lsm6ds(Imu):
    RATES_HZ = {52: 3, 104: 4, 208: 5, 416: 6}
    ACC_RANGES_G = {2: (0, (61, 1000000)), 4: (2, (122, 1000000)), 8: (3, (244, 1000000)), 16: (1, (488, 1000000))}
    GYR_RANGES_DPS = {
        125: (1, (35, 8000)),
        250: (0, (35, 4000)),
        500: (2, (35, 2000)),
        1000: (4, (35, 1000)),
        2000: (6, (70, 1000)),
    }

    def start(self, mode: Mode) -> None:
        self._write(_CTRL3_C, _SOFTWARE_RESET)
        self._wait_ms(_RESET_MS)
        self._write(_CTRL3_C, _BLOCK_UPDATE_AND_INCREMENT)
        self._prepare_fifo(mode)
        self._write(_CTRL1_XL, mode.rate_code << 4 | mode.acc_code << 2)
        self._write(_CTRL2_G, mode.rate_code << 4 | mode.gyr_code << 1)
        self._wait_ms(_SETTLING_MS)
        self.restart_fifo()

    def stop(self) -> None:
        self._write(_CTRL1_XL, 0)
        self._write(_CTRL2_G, 0)

    def temperature_centi_c(self) -> int:
        return 2500 + signed(self._read_little(_OUT_TEMP_L)) * 100 // 256

    def _prepare_fifo(self, mode: Mode) -> None:
        raise NotImplementedError
