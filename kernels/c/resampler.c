#include "myo/resampler.h"

#include "fixed.h"
#include "resampler_filter.h"

#define FILTER_END_Q16 (FILTER_PERIODS * FILTER_POINTS_PER_PERIOD << 16)
#define ONE_Q29 (1 << 29)

bool myo_resampler_design(myo_resampler *resampler, uint32_t input_millihz, uint32_t output_millihz)
{
    const uint64_t slower_millihz = input_millihz < output_millihz ? input_millihz : output_millihz;
    if (!slower_millihz || output_millihz / 2 > input_millihz)
        return false;
    const uint32_t spacing_q16 = (uint32_t)((slower_millihz * FILTER_POINTS_PER_PERIOD << 16) / input_millihz);
    if (spacing_q16 < FILTER_END_Q16 / MYO_RESAMPLER_MOST_TAPS)
        return false;
    *resampler = (myo_resampler){
        .taps = (FILTER_END_Q16 - 1) / spacing_q16 + 1,
        .delay_us = (uint32_t)(1000000000ULL * FILTER_RISE_POINTS / FILTER_POINTS_PER_PERIOD / slower_millihz) + 1,
        .advance_q32 = ((uint64_t)input_millihz << 32) / output_millihz,
        .spacing_q16 = spacing_q16,
        .scale_q14 = (int32_t)(spacing_q16 / FILTER_POINTS_PER_PERIOD / 4),
    };
    return true;
}

static uint32_t whole(uint64_t position_q32)
{
    return (uint32_t)(position_q32 >> 32);
}

uint32_t myo_resampler_needs(const myo_resampler *resampler, const myo_resampler_cursor *cursor, uint32_t ahead)
{
    return whole(cursor->position_q32 + ahead * resampler->advance_q32);
}

void myo_resampler_skip(const myo_resampler *resampler, myo_resampler_cursor *cursor, uint32_t input)
{
    // Rounded up. The cursor is less than one output frame ahead of the input that it has read.
    const uint64_t behind_q32 = ((uint64_t)input << 32) - cursor->position_q32 + resampler->advance_q32 - 1;
    const uint64_t passed = behind_q32 / resampler->advance_q32;
    cursor->position_q32 += passed * resampler->advance_q32;
    cursor->output += (uint32_t)passed;
    cursor->history = 0;
}

// Writes a weight for each input frame, the newest first, and returns how many.
static uint32_t weigh(const myo_resampler *resampler, const myo_resampler_cursor *cursor, int32_t *weights_q29)
{
    const uint32_t spacing_q16 = resampler->spacing_q16;
    uint32_t at_q16 = (uint32_t)((uint64_t)(uint32_t)cursor->position_q32 * spacing_q16 >> 32);
    uint32_t count = 0;
    int32_t missing_q29 = ONE_Q29;
    do { // the newest frame is always within the filter
        const int16_t *points = &filter_q15[at_q16 >> 16];
        const int32_t between_q15 = points[0] + ((points[1] - points[0]) * (int32_t)(at_q16 & 0xFFFF) >> 16);
        weights_q29[count] = between_q15 * resampler->scale_q14;
        missing_q29 -= weights_q29[count++];
        at_q16 += spacing_q16;
    } while (at_q16 < FILTER_END_Q16 && count <= cursor->history);
    // They must sum to exactly 1, or an electrode's offset, a thousand times the EMG, would come through as a tone.
    // Just after a start this also stands in for the frames that there have not been.
    weights_q29[count - 1] += missing_q29;
    return count;
}

// Goes back through `count` frames that lie side by side.
__attribute__((noinline)) static int64_t add_products(int64_t sum, const int32_t *weights, uint32_t count,
                                                      const int32_t *newest, uint32_t inputs)
{
    uint32_t back = 0;
#pragma GCC unroll 1
    for (const int32_t *end = weights + count; weights != end; back += inputs)
        sum += (int64_t)*weights++ * *(newest - back);
    return sum;
}

static void make_frame(const myo_resampler *resampler, const myo_resampler_cursor *cursor, const myo_ring *ring,
                       int32_t *output)
{
    int32_t weights_q29[MYO_RESAMPLER_MOST_TAPS];
    const uint32_t taps = weigh(resampler, cursor, weights_q29), inputs = ring->inputs;
    const uint32_t slot = whole(cursor->position_q32) & (ring->frames - 1);
    const uint32_t unwrapped = taps <= slot ? taps : slot + 1;
    const int32_t *newest = ring->samples + slot * inputs, *last = ring->samples + (ring->frames - 1) * inputs;
#pragma GCC unroll 1
    for (uint32_t input = 0; input < inputs; input++) {
        int64_t sum = add_products(ONE_Q29 / 2, weights_q29, unwrapped, newest + input, inputs);
        if (unwrapped < taps)
            sum = add_products(sum, weights_q29 + unwrapped, taps - unwrapped, last + input, inputs);
        output[input] = MYO_SATURATE((int32_t)(sum >> 29), 24);
    }
}

uint32_t myo_resample(const myo_resampler *resampler, myo_resampler_cursor *cursor, const myo_ring *ring, uint32_t end,
                      int32_t *output, uint32_t most)
{
    uint32_t made = 0;
    for (; made < most && (int32_t)(end - whole(cursor->position_q32)) > 0; made++) {
        make_frame(resampler, cursor, ring, output + made * ring->inputs);
        const uint32_t before = whole(cursor->position_q32);
        cursor->position_q32 += resampler->advance_q32;
        cursor->output++;
        const uint32_t history = cursor->history + whole(cursor->position_q32) - before;
        cursor->history = history < MYO_RESAMPLER_MOST_TAPS ? history : MYO_RESAMPLER_MOST_TAPS;
    }
    return made;
}
