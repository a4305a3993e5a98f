// Drives the hot loop with hostile input, for the sanitizers. Prints a digest of every block that came out.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "loop.h"

static uint32_t seed = 1, digest;

static uint32_t draw(uint32_t below) {
    seed = seed * 1664525u + 1013904223u;
    return (seed >> 8) % below;
}

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static int16_t signal(uint32_t kind, uint32_t index, uint32_t channel) {
    switch (kind) {
    case 0: return (int16_t)draw(65536);
    case 1: return 32767;
    case 2: return -32768;
    case 3: return (index / 150 + channel) & 1 ? 32767 : -32768;
    case 4: return 0;
    case 5: return (int16_t)((channel == 2 ? 2049 : 5) + draw(3));
    default: return channel == 2 && index / 8 % 2 ? 2049 : (int16_t)draw(4); // stance comes and goes
    }
}

static void calibrate(otl_calibration *calibration, int32_t unit_per_count_q40, int extreme) {
    for (int entry = 0; entry < 9; entry++) {
        calibration->matrix_q14[entry] = extreme ? (draw(2) ? 10922 : -10922) : entry % 4 ? 0 : 16384;
    }
    for (int axis = 0; axis < 3; axis++) {
        calibration->offset_counts_q14[axis] = extreme * (draw(2) ? 1 : -1) * ((1 << 29) - 1);
    }
    calibration->unit_per_count_q40 = unit_per_count_q40;
}

static void check_blocks(otl_loop *loop, const int16_t *fed, int in_order) {
    uint32_t words[128];
    uint8_t *block = (uint8_t *)words;
    otl_loop_peek(loop, draw(30), words);
    while (otl_loop_take(loop, words)) {
        otl_block_stamp(block, 1);
        digest = digest * 31 + words[127];
        size_t bytes = (size_t)block[OTL_AT_SAMPLES] * 12;
        int16_t *counts = malloc(bytes + !bytes);
        require(otl_blocks_decode(block, 1, counts) == 1, "a block decodes");
        require(!in_order || !memcmp(counts, fed + 6 * words[OTL_AT_FIRST_INDEX / 4], bytes), "samples come back");
        block[OTL_AT_RECORD_BYTES + draw(OTL_BODY_BYTES)] = (uint8_t)draw(256);
        otl_blocks_decode(block, 1, counts);
        free(counts);
    }
}

static void session(uint32_t number) {
    enum { SAMPLES = 6000 };
    static int16_t fed[6 * SAMPLES];
    static const int32_t periods_ns[] = {250000, 2403846, 9615384, 20000000, 31000000};
    int orderly = number % 2;
    otl_loop_settings settings = {orderly ? OTL_LAYOUT_ACC_FIRST : (int32_t)draw(4), periods_ns[number % 5], {{{0}, {0}, 0}, {{0}, {0}, 0}, {0, 0, 0}},
                                  (int32_t)draw(3), number % 4 < 2 ? 0 : (int32_t)draw(900)};
    calibrate(&settings.filters.acc, 536870912, number % 3 == 0);
    calibrate(&settings.filters.gyr, 1343307000, number % 3 == 0);
    settings.filters.observer = (otl_observer_settings){1 + (int32_t)draw(2), draw(2) ? 200 : 3000, draw(2) ? 1000 : 0};
    otl_loop *loop = malloc(sizeof *loop);
    otl_loop_start(loop, &settings);
    uint32_t kind = 0;
    for (uint32_t index = 0; index < SAMPLES; index++) {
        uint8_t record[16] = {0};
        uint64_t now_us = (uint64_t)index * (uint32_t)settings.nominal_period_ns / 1000;
        kind = index % 1000 ? kind : draw(7);
        for (uint32_t channel = 0; channel < 6; channel++) {
            fed[6 * index + channel] = signal(kind, index, channel);
            record[2 * channel] = (uint8_t)(fed[6 * index + channel] >> 8);
            record[2 * channel + 1] = (uint8_t)fed[6 * index + channel];
        }
        if (!orderly && draw(20)) {
            record[0] = settings.layout == OTL_LAYOUT_TAGGED ? (uint8_t)(8 << index % 2 | (index & 6)) : 0x68;
        }
        otl_loop_sight(loop, (uint32_t)(now_us / 1000000), (uint32_t)(now_us % 1000000), orderly ? 1 : draw(600));
        if (!otl_loop_feed(loop, record, orderly ? 12 : otl_fifo_record_bytes(&loop->fifo)) && !draw(30)) {
            otl_loop_interrupt(loop, 1 + draw(2));
        }
        for (uint32_t notes = draw(300) ? 0 : draw(20); notes; notes--) {
            otl_loop_note(loop, 2 + draw(14), record, draw(16));
        }
        if (!draw(700)) {
            otl_loop_summarise(loop);
        }
        if (!draw(orderly ? 50 : 3000)) {
            check_blocks(loop, fed, orderly);
        }
    }
    otl_loop_close_block(loop);
    check_blocks(loop, fed, orderly);
    free(loop);
}

int main(void) {
    for (uint32_t number = 0; number < 90; number++) {
        session(number);
    }
    printf("%08x\n", digest);
    return 0;
}
