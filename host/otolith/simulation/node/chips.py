"""The model of each supported IMU, and an address for it that leaves 0x68 to the clock."""

from .chip import ImuChip
from .invensense import Icm42688pChip, Mpu6050Chip
from .lsm6ds import Lsm6ds3trcChip, Lsm6dsoxChip

CHIPS: dict[str, tuple[type[ImuChip], int]] = {
    "LSM6DSOX": (Lsm6dsoxChip, 0x6A),
    "LSM6DS3TR-C": (Lsm6ds3trcChip, 0x6A),
    "ICM-42688-P": (Icm42688pChip, 0x69),
    "MPU-6050": (Mpu6050Chip, 0x69),
}
