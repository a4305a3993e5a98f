#include "fixed.h"

OTL_COLD int32_t otl_divide(int32_t value, uint32_t divisor) {
    int32_t size = (int32_t)(((uint32_t)otl_abs(value) + divisor / 2) / divisor);
    return value < 0 ? -size : size;
}
