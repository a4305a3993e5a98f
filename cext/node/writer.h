// Packs samples and records into blocks, and queues the blocks until storage takes them.
#ifndef OTL_WRITER_H
#define OTL_WRITER_H

#include "block.h"
#include "codec.h"
#include "timing.h"

// cffi: begin
// Two seconds of the most violent motion at 416 Hz.
enum { OTL_QUEUE_BLOCKS = 12, OTL_RECORD_AREA_BYTES = 128 };
enum { OTL_GAP_OVERFLOW = 1, OTL_GAP_SENSOR = 2, OTL_GAP_STORAGE = 3, OTL_GAP_REST = 4 };

typedef struct {
    uint32_t queue[OTL_QUEUE_BLOCKS][128]; // a ring of blocks; words, to copy quickly
    uint32_t oldest, queued;
    uint32_t open[136];                    // a block, and room for a sample that turns out not to fit
    uint8_t records[OTL_RECORD_AREA_BYTES];
    uint32_t samples, payload_bytes, record_bytes; // of the open block
    otl_codec codec;
    uint32_t next_index, flags, run, gap_cause;
    uint32_t gaps, lost_samples;
    // With a margin, only blocks within that many samples of movement are kept, and those that hold a record.
    uint32_t margin_samples, keep_before_index;
    uint8_t moved, noted, passed_over, kept[OTL_QUEUE_BLOCKS];
    // What each block's header reports when it is closed
    const otl_sighting *sighting;
    const int32_t *gravity_g_q24;
} otl_writer;
// cffi: end

void otl_writer_start(otl_writer *writer, const otl_sighting *sighting, const int32_t *gravity_g_q24);
// Call before the filters see the sample, so that a block closed here reports its own last sample's tilt.
void otl_writer_sample(otl_writer *writer, const int16_t *counts);
// The flags of the sample just added.
void otl_writer_flags(otl_writer *writer, uint32_t flags);
// `kind` is 1 to 15 and `bytes` at most 15.
void otl_writer_record(otl_writer *writer, uint32_t kind, const uint8_t *data, uint32_t bytes);
// Closes the open block, if it holds anything.
void otl_writer_close(otl_writer *writer);
// Starts a new run after about `samples` samples were lost.
void otl_writer_skip(otl_writer *writer, uint32_t samples, uint32_t cause);
// Moves the oldest kept block into `block`. Returns 0 if there is none, or if one before it is still undecided.
int otl_writer_take(otl_writer *writer, uint32_t *block);
// Copies the open block as it would be closed (`back` 0), or the back-th latest closed one, taken or not.
int otl_writer_peek(const otl_writer *writer, uint32_t back, uint32_t *block);

#endif
