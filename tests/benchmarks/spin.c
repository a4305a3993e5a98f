// A native module with a loop of known length, against which the instruction counter is checked.
#include "py/dynruntime.h"

static mp_obj_t spin(mp_obj_t turns) {
    mp_int_t left = mp_obj_get_int(turns);
    __asm volatile(".syntax unified\n1: subs %0, #1\nbne 1b" : "+l"(left) : : "cc");
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(spin_obj, spin);

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    MP_DYNRUNTIME_INIT_ENTRY
    mp_store_global(MP_QSTR_spin, MP_OBJ_FROM_PTR(&spin_obj));
    MP_DYNRUNTIME_INIT_EXIT
}
