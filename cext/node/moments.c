#include "moments.h"

// Only unsigned long division: the signed kind would link another kilobyte of the compiler's library.
OTL_COLD void otl_moments_reduce(const otl_moments *moments, uint32_t samples, otl_statistics *statistics) {
    int32_t count = (int32_t)samples, mean_q8 = otl_divide(moments->sum * 256, samples);
    int64_t sum_squared = (int64_t)moments->sum * moments->sum, scaled_squares = (int64_t)count * moments->squares;
    int64_t third = count * count * moments->cubes - moments->sum * (3 * scaled_squares - 2 * sum_squared);
    int32_t above_q8 = moments->highest * 256 - mean_q8, below_q8 = mean_q8 - moments->lowest * 256;
    statistics->third_q8 = (uint64_t)(third < 0 ? -third : third) / samples * 256 / (samples * samples);
    statistics->mean_q8 = moments->origin * 256 + mean_q8;
    statistics->variance_q8 = (uint32_t)((uint64_t)(scaled_squares - sum_squared) * 256 / (samples * (samples - 1)));
    statistics->extreme_q8 = (uint32_t)(above_q8 > below_q8 ? above_q8 : below_q8);
}
