#include "codec.h"

#define FIRST_WEIGHT_Q5 12

void otl_codec_open(otl_codec *codec, const uint8_t *payload) {
    for (int index = 0; index < 6; index++) {
        otl_channel *channel = &codec->channels[index];
        channel->last = otl_get16(payload + 2 * index);
        channel->step = 0;
        channel->weight_q5 = FIRST_WEIGHT_Q5;
        channel->spread = 3 << (index < 3 ? payload[12] & 15 : payload[12] >> 4);
    }
    codec->spread_sums[0] = 3 * codec->channels[0].spread;
    codec->spread_sums[1] = 3 * codec->channels[3].spread;
    codec->pending = codec->pending_bits = 0;
    codec->bytes = OTL_CODEC_PREAMBLE_BYTES;
}

void otl_encode_first(otl_codec *codec, const int16_t *counts, uint8_t *payload) {
    for (int index = 0; index < 6; index++) {
        otl_put16(payload + 2 * index, (uint16_t)counts[index]);
    }
    // Carrying the size of the residuals over from the last payload saves learning it again.
    payload[12] = (uint8_t)(otl_log2((uint32_t)codec->spread_sums[0] / 8) | otl_log2((uint32_t)codec->spread_sums[1] / 8) << 4);
    otl_codec_open(codec, payload);
}

typedef struct {
    uint8_t *at;
    uint32_t pending, bits;
} bit_writer;

// At most 24 bits at a time.
OTL_INLINE void put(bit_writer *writer, uint32_t code, uint32_t bits) {
    writer->pending |= code << writer->bits;
    writer->bits += bits;
#if defined(__ARM_FEATURE_UNALIGNED) && defined(__thumb2__)
    // One store and no branch. The bytes past the end are written again by the next code.
    __asm__("str %1, %0" : "=m"(*(uint8_t(*)[4])writer->at) : "r"(writer->pending));
    writer->at += writer->bits >> 3;
    writer->pending >>= writer->bits & 24;
    writer->bits &= 7;
#else
    for (; writer->bits >= 8; writer->bits -= 8, writer->pending >>= 8) {
        *writer->at++ = (uint8_t)writer->pending;
    }
#endif
}

void otl_encode(otl_codec *codec, const int16_t *counts, uint8_t *payload) {
    bit_writer writer = {payload + codec->bytes, codec->pending, codec->pending_bits};
    otl_channel *channel = codec->channels;
    for (int sensor = 0; sensor < 2; sensor++) {
        int32_t spread_sum = codec->spread_sums[sensor];
        for (const int16_t *end = counts + 3; counts < end; counts++, channel++) {
            int32_t value = *counts, residual = (int16_t)(value - otl_codec_prediction(channel));
            uint32_t folded = (uint32_t)(2 * residual ^ residual >> 31);
            uint32_t rice_bits = otl_codec_rice_bits(channel, spread_sum), zeros = folded >> rice_bits;
            spread_sum += otl_codec_adapt(channel, value, residual, folded);
            if (zeros < OTL_CODEC_ESCAPE_ZEROS) {
                put(&writer, (2 * (folded - (zeros << rice_bits)) + 1) << zeros, zeros + 1 + rice_bits);
            } else {
                put(&writer, 0, OTL_CODEC_ESCAPE_ZEROS);
                put(&writer, folded, 16);
            }
        }
        codec->spread_sums[sensor] = spread_sum;
    }
    *writer.at = (uint8_t)writer.pending;
    codec->bytes = (uint32_t)(writer.at - payload);
    codec->pending = writer.pending;
    codec->pending_bits = writer.bits;
}
