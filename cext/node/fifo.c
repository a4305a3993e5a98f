#include "fifo.h"

#include "fixed.h"

enum { TAG_GYR = 1, TAG_ACC = 2, TAG_SOURCE_SHIFT = 3, TAG_SLOT_MASK = 0x06 };
// Not empty, both sensors, 16-bit values.
enum { HEADER_MASK = 0xF0, HEADER_BOTH_SENSORS = 0x60 };

void otl_fifo_reset(otl_fifo *fifo) {
    fifo->held_tag = 0;
    fifo->aligned = 0;
}

uint32_t otl_fifo_record_bytes(const otl_fifo *fifo) {
    return fifo->layout == OTL_LAYOUT_TAGGED ? 7 : fifo->layout == OTL_LAYOUT_HEADED ? 16 : 12;
}

uint32_t otl_fifo_samples_in(const otl_fifo *fifo, uint32_t records) {
    return fifo->layout == OTL_LAYOUT_TAGGED ? (records + (fifo->held_tag != 0)) / 2 : records;
}

OTL_INLINE void little_endian(int16_t *axes, const uint8_t *bytes) {
    axes[0] = otl_get16(bytes);
    axes[1] = otl_get16(bytes + 2);
    axes[2] = otl_get16(bytes + 4);
}

static otl_fifo_result take_tagged(otl_fifo *fifo, const uint8_t *record) {
    uint32_t tag = record[0], source = tag >> TAG_SOURCE_SHIFT, held = fifo->held_tag;
    if (source != TAG_GYR && source != TAG_ACC) {
        return OTL_FIFO_MALFORMED;
    }
    little_endian(fifo->counts + (source == TAG_GYR ? 3 : 0), record + 1);
    if (held && held >> TAG_SOURCE_SHIFT != source && !((held ^ tag) & TAG_SLOT_MASK)) {
        fifo->held_tag = 0;
        fifo->aligned = 1;
        return OTL_FIFO_SAMPLE;
    }
    fifo->held_tag = (uint8_t)tag;
    // The FIFO may be switched on between the halves of a sample; later, a lone half means a loss.
    return held && fifo->aligned ? OTL_FIFO_MALFORMED : OTL_FIFO_PARTIAL;
}

otl_fifo_result otl_fifo_take(otl_fifo *fifo, const uint8_t *record) {
    if (fifo->layout == OTL_LAYOUT_TAGGED) {
        return take_tagged(fifo, record);
    }
    if (fifo->layout == OTL_LAYOUT_GYR_FIRST) {
        little_endian(fifo->counts + 3, record);
        little_endian(fifo->counts, record + 6);
        return OTL_FIFO_SAMPLE;
    }
    if (fifo->layout == OTL_LAYOUT_HEADED && (*record++ & HEADER_MASK) != HEADER_BOTH_SENSORS) {
        return OTL_FIFO_MALFORMED;
    }
    for (int channel = 0; channel < 6; channel++, record += 2) {
        fifo->counts[channel] = (int16_t)(record[0] << 8 | record[1]);
    }
    return OTL_FIFO_SAMPLE;
}
