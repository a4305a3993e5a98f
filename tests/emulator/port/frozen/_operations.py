"""What the emulated core can ask of the outside. The first four are also in outside.h."""

BOOT, WAIT, IDLE, RANDOM = range(4)
RESET, UNIQUE_ID, WATCHDOG, FEED, PIN_READ, PIN_WRITE, ADC, I2C_READ, I2C_WRITE, SPI, SPI_RATE = range(4, 15)
FLASH_SECTORS, FLASH_IS_FAT, FLASH_READ, FLASH_PROGRAM, FLASH_ERASE, FLASH_FORMATTED, PRELOAD = range(15, 22)
