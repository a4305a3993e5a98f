"""IMU drivers, and finding out which chip is on the bus."""

from .. import ds3231
from .base import Imu as Imu
from .icm42688p import Icm42688p
from .lsm6ds3trc import Lsm6ds3trc
from .lsm6dsox import Lsm6dsox
from .mpu6050 import Mpu6050

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..contracts import Hardware

DRIVERS: "tuple[type[Imu], ...]" = (Lsm6dsox, Lsm6ds3trc, Icm42688p, Mpu6050)


def probe(hardware: "Hardware") -> "Imu | None":
    """Only reads, so that no other chip on the bus is disturbed."""
    identity = bytearray(1)
    for driver in DRIVERS:
        for address in driver.ADDRESSES:
            try:
                hardware.bus.readfrom_mem_into(address, driver.IDENTITY_REGISTER, identity)
                # The clock has no such register, and what it answers there is undefined.
                if identity[0] == driver.IDENTITY and not (address == ds3231.ADDRESS and ds3231.answers(hardware.bus)):
                    return driver(hardware, address)
            except OSError:
                pass
    return None
