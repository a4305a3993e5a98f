// Fixed-point arithmetic that gives the same bits on every core. Qn means n fractional bits.
#ifndef OTL_FIXED_H
#define OTL_FIXED_H

#include <stdint.h>

#if defined(__GNUC__)
#define OTL_INLINE static inline __attribute__((always_inline, unused))
// For what runs once in many samples: compiled for size, as the module lives in the board's heap.
#define OTL_COLD __attribute__((cold, noinline))
#else
#define OTL_INLINE static inline
#define OTL_COLD
#endif

// A loop over three axes is worth writing out only where its body is a few instructions.
#if defined(__GNUC__) && defined(__thumb2__)
#define OTL_UNROLLED _Pragma("GCC unroll 3")
#else
#define OTL_UNROLLED
#endif

#define OTL_Q(value, bits) ((int32_t)((value) * (1u << (bits)) + 0.5))

// Cortex-M0 has no long multiply, and the compiler's helper costs three times these partial products.
#if defined(__ARM_ARCH_6M__) || defined(OTL_SHORT_MULTIPLY)
static __attribute__((noinline, unused)) int32_t otl_mul(int32_t a, int32_t b) {
    int32_t a_high = a >> 16, b_high = b >> 16;
    int32_t a_low = a & 0xFFFF, b_low = b & 0xFFFF;
    int32_t first = a_high * b_low + (int32_t)(((uint32_t)a_low * (uint32_t)b_low) >> 16);
    int32_t second = a_low * b_high + (first & 0xFFFF);
    return a_high * b_high + (first >> 16) + (((second >> 15) + 1) >> 1);
}
#else
// a * b / 2^32, rounded to nearest: truncation would make the slow states creep.
OTL_INLINE int32_t otl_mul(int32_t a, int32_t b) {
#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__)
    int32_t product;
    __asm__("smmulr %0, %1, %2" : "=r"(product) : "r"(a), "r"(b));
    return product;
#else
    return (int32_t)(((int64_t)a * b + 0x80000000) >> 32);
#endif
}
#endif

OTL_INLINE int32_t otl_clamp(int32_t value, int32_t limit) {
    return value > limit ? limit : value < -limit ? -limit : value;
}

OTL_INLINE int32_t otl_abs(int32_t value) {
    return value < 0 ? -value : value;
}

// Rounded to nearest.
int32_t otl_divide(int32_t value, uint32_t divisor);

OTL_INLINE void otl_put16(uint8_t *at, uint32_t value) {
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

OTL_INLINE void otl_put32(uint8_t *at, uint32_t value) {
    otl_put16(at, value);
    otl_put16(at + 2, value >> 16);
}

OTL_INLINE int16_t otl_get16(const uint8_t *at) {
    return (int16_t)(at[0] | at[1] << 8);
}

// The volatile target keeps the compiler from turning these loops into libc calls.
OTL_INLINE void otl_zero(void *target, uint32_t bytes) {
    for (volatile uint8_t *at = target; bytes; bytes--) {
        *at++ = 0;
    }
}

OTL_INLINE void otl_copy(void *target, const void *source, uint32_t bytes) {
    const uint8_t *from = source;
    for (volatile uint8_t *at = target; bytes; bytes--) {
        *at++ = *from++;
    }
}

#endif
