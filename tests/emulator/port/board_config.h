#include "mpconfigport.h"

// Each core poses as the board that it stands in for.
#if defined(QEMU_SOC_NRF51)
#define MICROPY_BANNER_MACHINE "Raspberry Pi Pico with RP2040"
#define MICROPY_EMIT_THUMB (1)
#define MICROPY_EMIT_THUMB_ARMV7M (0)
#elif defined(QEMU_SOC_MPS2)
#define MICROPY_BANNER_MACHINE "Raspberry Pi Pico2 with RP2350"
#else
#define MICROPY_BANNER_MACHINE "ESP32C3 module with ESP32C3"
#endif

#undef MICROPY_PY_TIME
#undef MICROPY_PY_SELECT
#undef MICROPY_PY_SYS_STDIO_BUFFER
#define MICROPY_PY_TIME (1)
#define MICROPY_PY_SELECT (1)
#define MICROPY_PY_SYS_STDIO_BUFFER (1)
#define MICROPY_PY_OS_URANDOM (1)
#define MICROPY_PY_OS_INCLUDEFILE "urandom.h"

// As in the rp2 port.
#define MICROPY_FATFS_ENABLE_LFN (2)
#define MICROPY_FATFS_LFN_CODE_PAGE 437
#define MICROPY_FATFS_RPATH (2)
#define MICROPY_FATFS_MULTI_PARTITION (1)
#define MICROPY_FATFS_MAX_SS (4096)
#define MICROPY_FATFS_NORTC (1)

// A board's USB interrupt notices Ctrl-C while Python runs; here the interpreter looks for it.
void console_poll_now_and_then(void);
#define MICROPY_VM_HOOK_LOOP console_poll_now_and_then();
