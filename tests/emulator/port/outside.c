// Calls go by semihosting through two named pipes. Time lives outside too, and comes back with each reply.
#include "outside.h"

#include <string.h>

#include "py/mphal.h"
#include "py/runtime.h"

enum { SYS_OPEN = 1, SYS_WRITE = 5, SYS_READ = 6, MODE_READ = 1, MODE_WRITE = 5, LARGEST_TRANSFER_BYTES = 16384 };

static int32_t semihost(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    uintptr_t arguments[] = {first, second, third};
#if defined(__riscv)
    register uint32_t result __asm("a0") = operation;
    register uintptr_t *block __asm("a1") = arguments;
    __asm volatile(".option push\n.option norvc\n.balign 16\nslli zero, zero, 31\nebreak\nsrai zero, zero, 7\n.option pop"
                   : "+r"(result) : "r"(block) : "memory");
#else
    register uint32_t result __asm("r0") = operation;
    register uintptr_t *block __asm("r1") = arguments;
    __asm volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
#endif
    return result;
}

static uint32_t ticks_us;

int32_t outside_call(int32_t operation, int32_t a, int32_t b, const void *out, uint32_t out_bytes, void *in, uint32_t in_bytes) {
    static int32_t requests, replies, message[5 + LARGEST_TRANSFER_BYTES / 4];
    if (!requests) {
        requests = semihost(SYS_OPEN, (uintptr_t)"requests", MODE_WRITE, 8);
        replies = semihost(SYS_OPEN, (uintptr_t)"replies", MODE_READ, 7);
    }
    if (out_bytes > LARGEST_TRANSFER_BYTES || in_bytes > LARGEST_TRANSFER_BYTES) {
        mp_raise_ValueError(NULL);
    }
    message[0] = operation, message[1] = a, message[2] = b, message[3] = out_bytes, message[4] = in_bytes;
    memcpy(message + 5, out, out_bytes);
    semihost(SYS_WRITE, requests, (uintptr_t)message, 20 + out_bytes);
    for (uint32_t total = 12 + in_bytes, left = total; left;) {
        left = semihost(SYS_READ, replies, (uintptr_t)message + total - left, left);
    }
    ticks_us = message[1];
    if (message[2]) {
        boot_again();
    }
    memcpy(in, message + 3, in_bytes);
    return message[0];
}

mp_uint_t mp_hal_ticks_us(void) { return ticks_us; }
mp_uint_t mp_hal_ticks_ms(void) { return ticks_us / 1000; }
mp_uint_t mp_hal_ticks_cpu(void) { return ticks_us; }
uint64_t mp_hal_time_ns(void) { return 0; }
void mp_hal_delay_us(mp_uint_t us) { outside_call(OUTSIDE_WAIT, us, 0, NULL, 0, NULL, 0); }

static void idle(int32_t ms, int32_t asleep) {
    if (outside_call(OUTSIDE_IDLE, ms, asleep, NULL, 0, NULL, 0)) {
        console_wait();
    }
    mp_handle_pending(true);
}

void mp_hal_delay_ms(mp_uint_t ms) { idle(ms, 0); }

static mp_obj_t lightsleep(mp_obj_t ms) {
    idle(mp_obj_get_int(ms), 1);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(lightsleep_obj, lightsleep);

// call(operation, a, b, out=None, into=None). A negative result is raised as OSError.
static mp_obj_t call(size_t count, const mp_obj_t *args) {
    mp_buffer_info_t out = {0}, in = {0};
    if (count > 3 && args[3] != mp_const_none) {
        mp_get_buffer_raise(args[3], &out, MP_BUFFER_READ);
    }
    if (count > 4) {
        mp_get_buffer_raise(args[4], &in, MP_BUFFER_WRITE);
    }
    int32_t result = outside_call(mp_obj_get_int(args[0]), mp_obj_get_int(args[1]), mp_obj_get_int(args[2]), out.buf,
                                  out.len, in.buf, in.len);
    if (result < 0) {
        mp_raise_OSError(-result);
    }
    return MP_OBJ_NEW_SMALL_INT(result);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(call_obj, 3, 5, call);

static const mp_rom_map_elem_t globals_table[] = {
    {MP_ROM_QSTR(MP_QSTR_call), MP_ROM_PTR(&call_obj)},
    {MP_ROM_QSTR(MP_QSTR_lightsleep), MP_ROM_PTR(&lightsleep_obj)},
};
static MP_DEFINE_CONST_DICT(globals, globals_table);
const mp_obj_module_t outside_module = {.base = {&mp_type_module}, .globals = (mp_obj_dict_t *)&globals};
MP_REGISTER_MODULE(MP_QSTR__outside, outside_module);
