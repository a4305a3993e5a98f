// The emulated core's line to the test's model of everything around it.
#include <stdint.h>

// The rest of the operations are in frozen/_operations.py.
enum { OUTSIDE_BOOT, OUTSIDE_WAIT, OUTSIDE_IDLE, OUTSIDE_RANDOM };

int32_t outside_call(int32_t operation, int32_t a, int32_t b, const void *out, uint32_t out_bytes, void *in, uint32_t in_bytes);
__attribute__((noreturn)) void boot_again(void);
void console_clear(void);
void console_wait(void);
