// One channel's counts over a window, reduced to what the standstill tests need. The sums are exact.
#ifndef OTL_MOMENTS_H
#define OTL_MOMENTS_H

#include "fixed.h"

// cffi: begin
// These two keep every sum inside its integer.
enum { OTL_MOMENTS_MOST_SAMPLES = 1000, OTL_MOMENTS_REACH_COUNTS = 1023 };

typedef struct {
    int64_t cubes;
    int32_t squares, sum, lowest, highest; // all of the offsets from the origin
    int32_t origin;
} otl_moments;

// In counts.
typedef struct {
    uint64_t third_q8; // the size of the third central moment
    int32_t mean_q8;
    uint32_t variance_q8; // over N - 1
    uint32_t extreme_q8;  // the farthest sample from the mean
} otl_statistics;

// Of at least two samples.
void otl_moments_reduce(const otl_moments *moments, uint32_t samples, otl_statistics *statistics);
// cffi: end

OTL_INLINE void otl_moments_start(otl_moments *moments, int32_t origin) {
    moments->cubes = moments->squares = moments->sum = moments->lowest = moments->highest = 0;
    moments->origin = origin;
}

OTL_INLINE void otl_moments_add(otl_moments *moments, int32_t offset) {
    int32_t square = offset * offset;
    moments->sum += offset;
    moments->squares += square;
    moments->cubes += square * offset;
    if (offset < moments->lowest) {
        moments->lowest = offset;
    } else if (offset > moments->highest) {
        moments->highest = offset;
    }
}

#endif
