"""IMU drivers, and finding out which chip is on the bus."""

from .base import Imu as Imu
from .lsm6dsox import Lsm6dsox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..contracts import Hardware

DRIVERS: "tuple[type[Imu], ...]" = (Lsm6dsox,)


def probe(hardware: "Hardware") -> "Imu | None":
    identity = bytearray(1)
    for driver in DRIVERS:
        for address in driver.ADDRESSES:
            try:
                hardware.bus.readfrom_mem_into(address, driver.IDENTITY_REGISTER, identity)
            except OSError:
                continue
            if identity[0] == driver.IDENTITY:
                return driver(hardware, address)
    return None
