// The codec's other half. Only the host needs it, so it is left out of the native module.
#include "block.h"
#include "codec.h"

int otl_decode(const uint8_t *payload, uint32_t bytes, uint32_t samples, int16_t *counts) {
    if (!samples) {
        return 1;
    }
    if (bytes < OTL_CODEC_PREAMBLE_BYTES || samples > 255) {
        return 0;
    }
    otl_codec codec;
    otl_codec_open(&codec, payload);
    for (int index = 0; index < 6; index++) {
        *counts++ = (int16_t)codec.channels[index].last;
    }
    uint64_t window = 0;
    uint32_t window_bits = 0, next = OTL_CODEC_PREAMBLE_BYTES;
    while (--samples) {
        for (int index = 0; index < 6; index++) {
            if (window_bits < 32) {
                for (; window_bits <= 56 && next < bytes; window_bits += 8) {
                    window |= (uint64_t)payload[next++] << window_bits;
                }
            }
            otl_channel *channel = &codec.channels[index];
            int32_t *spread_sum = &codec.spread_sums[index >= 3];
            uint32_t rice_bits = otl_codec_rice_bits(channel, *spread_sum);
            uint32_t stopped = (uint32_t)window | 1u << OTL_CODEC_ESCAPE_ZEROS;
            uint32_t zeros = otl_log2(stopped & (0u - stopped)), folded, used;
            if (zeros < OTL_CODEC_ESCAPE_ZEROS) {
                folded = zeros << rice_bits | ((uint32_t)(window >> (zeros + 1)) & ((1u << rice_bits) - 1));
                used = zeros + 1 + rice_bits;
            } else {
                folded = (uint32_t)(window >> OTL_CODEC_ESCAPE_ZEROS) & 0xFFFF;
                used = OTL_CODEC_ESCAPE_ZEROS + 16;
            }
            if (used > window_bits || folded > 0xFFFF) {
                return 0;
            }
            window >>= used;
            window_bits -= used;
            int32_t residual = (int32_t)(folded >> 1) ^ -(int32_t)(folded & 1);
            int16_t value = (int16_t)(otl_codec_prediction(channel) + residual);
            *spread_sum += otl_codec_adapt(channel, value, residual, folded);
            *counts++ = value;
        }
    }
    return 1;
}

uint32_t otl_blocks_decode(const uint8_t *blocks, uint32_t count, int16_t *counts) {
    uint32_t done = 0;
    for (; done < count; done++, blocks += OTL_BLOCK_BYTES) {
        uint32_t samples = blocks[OTL_AT_SAMPLES], bytes = (uint32_t)OTL_BODY_BYTES - blocks[OTL_AT_RECORD_BYTES];
        if (!otl_decode(blocks + OTL_AT_PAYLOAD, bytes, samples, counts)) {
            break;
        }
        counts += 6 * samples;
    }
    return done;
}
