// The functions of wearer.h, over myoloop's kernels.
#include "wearer_private.h"

static const myo_pipeline *pipeline_of(const wearer_decoder *decoder)
{
    return &((const wearer_state *)decoder)->pipeline;
}

bool wearer_start(wearer_decoder *decoder)
{
    wearer_state *state = wearer_state_of(decoder);
    state->batched = 0;
    state->has_gains = false;
    return myo_pipeline_load(&state->pipeline, wearer_program, sizeof wearer_program, state->arena,
                             sizeof state->arena) == MYO_OK;
}

bool wearer_push(wearer_decoder *decoder, const int32_t frame[WEARER_INPUTS])
{
    wearer_state *state = wearer_state_of(decoder);
    int32_t *counts = state->batch[state->batched++];
    for (int input = 0; input < WEARER_INPUTS; input++)
        counts[input] = frame[input];

    const bool ends_step = state->pipeline.phase + state->batched == WEARER_STEP_FRAMES;
    bool stepped = false;
    if (ends_step || state->batched == WEARER_BATCH_FRAMES) {
        if (state->has_gains)
            myo_scaler_apply(&state->scaler, (int32_t *)state->batch, state->batched);
        myo_pipeline_push(&state->pipeline, (const int32_t *)state->batch, state->batched, &stepped);
        state->batched = 0;
    }
    return stepped;
}

void wearer_restart(wearer_decoder *decoder)
{
    wearer_state *state = wearer_state_of(decoder);
    state->batched = 0;
    myo_pipeline_restart(&state->pipeline);
}

bool wearer_set_gains(wearer_decoder *decoder, const wearer_gain gains[WEARER_CHANNELS])
{
    wearer_state *state = wearer_state_of(decoder);
    myo_input_gain own[WEARER_CHANNELS];
    for (int channel = 0; channel < WEARER_CHANNELS; channel++)
        own[channel] = (myo_input_gain){gains[channel].offset, gains[channel].gain_q16};
    if (WEARER_CHANNELS > MYO_MATCH_CHANNELS || !myo_gains_valid(own, WEARER_CHANNELS))
        return false;
    myo_scaler_start(&state->scaler, state->pipeline.program, own);
    state->has_gains = true;
    wearer_restart(decoder);
    return true;
}

void wearer_pause(wearer_decoder *decoder, bool paused)
{
    wearer_state_of(decoder)->pipeline.motionless = paused;
}

void wearer_release(wearer_decoder *decoder)
{
    wearer_state *state = wearer_state_of(decoder);
    const bool paused = state->pipeline.motionless;
    state->batched = 0;
    myo_pipeline_reset(&state->pipeline);
    wearer_pause(decoder, paused);
}

int32_t wearer_read_raw(const wearer_decoder *decoder, int output)
{
    return is_below(output, WEARER_OUTPUTS) ? pipeline_of(decoder)->outputs[output] : 0;
}

bool wearer_set_raw(wearer_decoder *decoder, int setting, int32_t value)
{
    myo_pipeline *pipeline = &wearer_state_of(decoder)->pipeline;
    return is_below(setting, WEARER_SETTINGS) && myo_pipeline_set(pipeline, (uint32_t)setting, value) == MYO_OK;
}

bool wearer_channel_ok(const wearer_decoder *decoder, int channel)
{
    return is_below(channel, WEARER_CHANNELS) && pipeline_of(decoder)->channel_state[channel] == MYO_CHANNEL_GOOD;
}
