#include "drivers/front_ends/chip_adc.h"

#include "board/sampling.h"
#include "board/system.h"
#include "drivers/front_ends/elbow.h"

#define WIDENING_BITS (23 - BOARD_ANALOG_BITS) // to the range of a 24-bit converter
#define CONVERSION_US 12U

static front_end_batch *batch;
static uint32_t channels;
static bool has_elbow, scanning;

static bool start(const sample_format *format, front_end_batch *destination)
{
    channels = front_end_channels(format);
    if (channels > BOARD_ANALOG_CHANNELS)
        return false;
    has_elbow = format->flags & MYO_INPUT_ELBOW;
    scanning = false;
    batch = destination;
    batch->frames = 1;
    batch->lead_off = 0;
    batch->gathers = batch->corrupt = false;
    board_analog_open(channels, has_elbow, format->rate_millihz);
    return true;
}

void on_sample_timer(void)
{
    if (scanning) {
        on_frame_missed();
        return;
    }
    batch->ready_us = board_now_us();
    scanning = true;
    board_analog_scan();
}

void on_analog_done(void)
{
    const volatile uint16_t *codes = board_analog_codes();
    int32_t *sample = batch->samples;
    for (const int32_t *end = sample + channels; sample < end;)
        *sample++ = (int32_t)*codes++ << WIDENING_BITS;
    if (has_elbow)
        *sample = elbow_angle(channels);
    scanning = false;
    on_batch();
}

static front_end_cost cost(const sample_format *format)
{
    // One frame may be missed without its being a stall.
    return (front_end_cost){.read_us = format->inputs * CONVERSION_US, .gap_frames = 2};
}

sample_format chip_adc_narrowed(const sample_format *format)
{
    sample_format narrowed = *format;
    if (front_end_channels(format) > BOARD_ANALOG_CHANNELS)
        narrowed.inputs -= front_end_channels(format) - BOARD_ANALOG_CHANNELS;
    return narrowed;
}

const front_end_driver chip_adc_driver = {start, board_analog_close, cost};
