// Exponential averages of chosen values, each at its own rate. A value that is the logarithm of an amplitude is
// averaged as the amplitude, and given as a logarithm again: that rises with a contraction at once, and fades slowly.
//
// What is averaged lies within 2^31 and has one sign, or lies within 2^23. So its distance from the average fits in 32
// bits, and the average, with 16 more bits after the point, in 48.
#include "logarithm.h"
#include "stage.h"

typedef struct {
    uint16_t input, is_logarithm;
    uint32_t rate_q16; // the share of the distance that one step covers
} row;

static bool load(myo_stage *stage, myo_loader *loader)
{
    const row *rows = myo_take(loader, stage->outputs * sizeof(row));
    if (!rows)
        return false;
    for (uint32_t i = 0; i < stage->outputs; i++) {
        if (rows[i].input >= stage->inputs || rows[i].rate_q16 > 1U << 16)
            return false;
    }
    myo_charge(loader, 0, 0, 100 + 350U * stage->outputs);
    return myo_claim_state(loader, stage->outputs * sizeof(int64_t));
}

static void step(const myo_stage *stage)
{
    const row *rows = stage->parameters;
    int64_t *averages = stage->state;
    for (uint32_t i = 0; i < stage->outputs; i++) {
        const int32_t in = stage->in[rows[i].input];
        const int32_t x = rows[i].is_logarithm ? myo_amplitude(in) : MYO_SATURATE(in, 24);
        const int32_t rate_q16 = stage->pipeline->stepped ? (int32_t)rows[i].rate_q16 : 1 << 16;
        averages[i] += (int64_t)(x - (int32_t)(averages[i] >> 16)) * rate_q16;
        if (rows[i].is_logarithm)
            stage->out[i] = myo_log2_wide_q16((uint64_t)averages[i]) - ((16 + MYO_AMPLITUDE_FRACTION) << 16);
        else
            stage->out[i] = (int32_t)(averages[i] >> 16);
    }
}

const myo_kind myo_kind_envelopes = {"ENVS", MYO_VALUES, MYO_VALUES, load, NULL, step};
