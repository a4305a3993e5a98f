// Turns the bytes of an IMU's FIFO into samples: acceleration x, y, z, then rate x, y, z, in counts.
#ifndef OTL_FIFO_H
#define OTL_FIFO_H

#include <stdint.h>

// cffi: begin
enum {
    OTL_LAYOUT_TAGGED = 0,    // LSM6DSOX: a tag and one sensor's three words
    OTL_LAYOUT_GYR_FIRST = 1, // LSM6DS3TR-C: six little-endian words
    OTL_LAYOUT_HEADED = 2,    // ICM-42688-P: a header, six big-endian words, temperature and time
    OTL_LAYOUT_ACC_FIRST = 3  // MPU-6050: six big-endian words
};

typedef struct {
    int16_t counts[6];
    uint8_t layout;
    uint8_t held_tag; // the half of a tagged sample that waits for the other; 0 if none
    uint8_t aligned;  // a whole sample has come since the reset
} otl_fifo;
// cffi: end

typedef enum { OTL_FIFO_PARTIAL, OTL_FIFO_SAMPLE, OTL_FIFO_MALFORMED } otl_fifo_result;

void otl_fifo_reset(otl_fifo *fifo);
uint32_t otl_fifo_record_bytes(const otl_fifo *fifo);
// How many more whole samples `records` further records will give.
uint32_t otl_fifo_samples_in(const otl_fifo *fifo, uint32_t records);
// Takes one record. After OTL_FIFO_SAMPLE, `counts` holds the sample.
otl_fifo_result otl_fifo_take(otl_fifo *fifo, const uint8_t *record);

#endif
