#include "writer.h"

enum { RECORD_FLAGS = 1, RECORD_MARKER = 3, RECORD_STOP = 5 };
// The rest of the queue stays free for storage that stalls.
enum { MOST_UNDECIDED_BLOCKS = 8 };
enum { FLAGS_RECORD_BYTES = 3, MOST_SAMPLES = 255, BLOCK_WORDS = OTL_BLOCK_BYTES / 4 };

void otl_writer_start(otl_writer *writer, const otl_sighting *sighting, const int32_t *gravity_g_q24) {
    otl_zero(writer, sizeof *writer);
    writer->sighting = sighting;
    writer->gravity_g_q24 = gravity_g_q24;
}

static void copy_block(volatile uint32_t *target, const uint32_t *source) {
    for (int word = 0; word < BLOCK_WORDS; word++) {
        target[word] = source[word];
    }
}

static uint32_t ring_slot(uint32_t position) {
    return position < OTL_QUEUE_BLOCKS ? position : position - OTL_QUEUE_BLOCKS;
}

static const uint32_t *pop(otl_writer *writer) {
    const uint32_t *block = writer->queue[writer->oldest];
    writer->oldest = ring_slot(writer->oldest + 1);
    writer->queued--;
    return block;
}

static void drop_oldest(otl_writer *writer) {
    const uint8_t *dropped = (const uint8_t *)pop(writer);
    writer->gaps += dropped[OTL_AT_GAP_CAUSE] != OTL_GAP_STORAGE;
    writer->lost_samples += dropped[OTL_AT_SAMPLES];
    ((uint8_t *)writer->queue[writer->oldest])[OTL_AT_GAP_CAUSE] = OTL_GAP_STORAGE;
}

static void put_up(uint8_t *at, const int32_t *gravity_g_q24) {
    int shift = 10;
    while ((otl_abs(gravity_g_q24[0]) | otl_abs(gravity_g_q24[1]) | otl_abs(gravity_g_q24[2])) >> shift >> 15) {
        shift++;
    }
    for (int axis = 0; axis < 3; axis++) {
        otl_put16(at + 2 * axis, (uint32_t)(gravity_g_q24[axis] >> shift));
    }
}

static void render(const otl_writer *writer, uint32_t *words) {
    uint8_t *block = (uint8_t *)words;
    copy_block(words, writer->open);
    uint32_t first_index = writer->next_index - writer->samples, records_at = OTL_BODY_BYTES - writer->record_bytes;
    block[OTL_AT_KIND] = OTL_KIND_SAMPLES;
    block[OTL_AT_SAMPLES] = (uint8_t)writer->samples;
    block[OTL_AT_GAP_CAUSE] = (uint8_t)writer->gap_cause;
    block[OTL_AT_RUN] = (uint8_t)writer->run;
    otl_put32(block + OTL_AT_FIRST_INDEX, first_index);
    otl_put32(block + OTL_AT_CLOCK_S, writer->sighting->seconds);
    otl_put16(block + OTL_AT_CLOCK_16US, writer->sighting->micros / 16);
    otl_put16(block + OTL_AT_LEAD, writer->sighting->produced - first_index);
    put_up(block + OTL_AT_UP, writer->gravity_g_q24);
    block[OTL_AT_RECORD_BYTES] = (uint8_t)writer->record_bytes;
    otl_zero(block + OTL_AT_PAYLOAD + writer->payload_bytes, records_at - writer->payload_bytes);
    otl_copy(block + OTL_AT_PAYLOAD + records_at, writer->records, writer->record_bytes);
}

// The queue is the pre-trigger buffer: what still waits in it is recent enough to keep.
static void keep_around_now(otl_writer *writer) {
    for (volatile uint8_t *kept = writer->kept; kept < writer->kept + OTL_QUEUE_BLOCKS; kept++) {
        *kept = 1;
    }
    writer->keep_before_index = writer->next_index + writer->margin_samples;
}

void otl_writer_close(otl_writer *writer) {
    if (!writer->samples && !writer->record_bytes) {
        return;
    }
    if (writer->queued == OTL_QUEUE_BLOCKS) {
        drop_oldest(writer);
    }
    uint32_t slot = ring_slot(writer->oldest + writer->queued++);
    render(writer, writer->queue[slot]);
    writer->kept[slot] = writer->noted || writer->next_index - writer->samples < writer->keep_before_index;
    if (writer->moved || !writer->margin_samples) {
        keep_around_now(writer);
    }
    writer->moved = writer->noted = 0;
    writer->samples = writer->payload_bytes = writer->record_bytes = writer->gap_cause = 0;
}

OTL_INLINE int fits(const otl_writer *writer, uint32_t payload_bytes, uint32_t more_record_bytes) {
    uint32_t record_bytes = writer->record_bytes + more_record_bytes;
    return record_bytes <= OTL_RECORD_AREA_BYTES && payload_bytes + record_bytes <= OTL_BODY_BYTES;
}

// Keeps room for the record that the sample's own flags may need.
void otl_writer_sample(otl_writer *writer, const int16_t *counts) {
    uint8_t *block = (uint8_t *)writer->open, *payload = block + OTL_AT_PAYLOAD;
    if (writer->samples) {
        uint32_t bytes = writer->codec.bytes, pending = writer->codec.pending;
        otl_encode(&writer->codec, counts, payload);
        if (writer->samples == MOST_SAMPLES || !fits(writer, otl_codec_length(&writer->codec), FLAGS_RECORD_BYTES)) {
            payload[bytes] = (uint8_t)pending;
            otl_writer_close(writer);
        }
    } else if (!fits(writer, OTL_CODEC_PREAMBLE_BYTES, FLAGS_RECORD_BYTES)) {
        otl_writer_close(writer);
    }
    if (!writer->samples) {
        otl_encode_first(&writer->codec, counts, payload);
        block[OTL_AT_FLAGS] = (uint8_t)writer->flags;
    }
    writer->payload_bytes = otl_codec_length(&writer->codec);
    writer->samples++;
    writer->next_index++;
}

static void append_record(otl_writer *writer, uint32_t kind, uint32_t offset, const uint8_t *data, uint32_t bytes) {
    uint8_t *at = writer->records + writer->record_bytes;
    at[0] = (uint8_t)(kind << 4 | bytes);
    at[1] = (uint8_t)offset;
    otl_copy(at + 2, data, bytes);
    writer->record_bytes += 2 + bytes;
}

void otl_writer_flags(otl_writer *writer, uint32_t flags) {
    if (flags != writer->flags) {
        uint8_t byte = (uint8_t)flags;
        writer->flags = flags;
        append_record(writer, RECORD_FLAGS, writer->samples - 1, &byte, 1);
    }
}

void otl_writer_record(otl_writer *writer, uint32_t kind, const uint8_t *data, uint32_t bytes) {
    if (!fits(writer, writer->payload_bytes, 2 + bytes)) {
        otl_writer_close(writer);
    }
    append_record(writer, kind, writer->samples, data, bytes);
    writer->noted = 1;
    writer->moved |= kind == RECORD_MARKER || kind == RECORD_STOP;
}

void otl_writer_skip(otl_writer *writer, uint32_t samples, uint32_t cause) {
    otl_writer_close(writer);
    writer->next_index += samples;
    keep_around_now(writer); // both edges, so that a loss is never mistaken for rest
    writer->lost_samples += samples;
    writer->gaps++;
    writer->run++;
    writer->gap_cause = cause;
}

int otl_writer_take(otl_writer *writer, uint32_t *block) {
    while (writer->queued && !writer->kept[writer->oldest]) {
        const uint32_t *oldest = writer->queue[writer->oldest];
        uint32_t end_index = oldest[OTL_AT_FIRST_INDEX / 4] + ((const uint8_t *)oldest)[OTL_AT_SAMPLES];
        uint32_t closed_since = writer->next_index - writer->samples - end_index;
        if (closed_since < writer->margin_samples && writer->queued <= MOST_UNDECIDED_BLOCKS) {
            return 0;
        }
        pop(writer);
        writer->passed_over = 1;
    }
    if (!writer->queued) {
        return 0;
    }
    copy_block(block, pop(writer));
    if (writer->passed_over && !((uint8_t *)block)[OTL_AT_GAP_CAUSE]) {
        ((uint8_t *)block)[OTL_AT_GAP_CAUSE] = OTL_GAP_REST;
    }
    // A block of records alone says nothing of the samples, so the next one reports the rest again.
    writer->passed_over &= !((uint8_t *)block)[OTL_AT_SAMPLES];
    return 1;
}

int otl_writer_peek(const otl_writer *writer, uint32_t back, uint32_t *block) {
    if (!back) {
        render(writer, block);
        return 1;
    }
    if (back > OTL_QUEUE_BLOCKS) {
        return 0;
    }
    copy_block(block, writer->queue[ring_slot(ring_slot(writer->oldest + writer->queued) + OTL_QUEUE_BLOCKS - back)]);
    return ((const uint8_t *)block)[OTL_AT_KIND] == OTL_KIND_SAMPLES;
}
