#include "app/realtime/sampler.h"

#include "app/base/faults.h"
#include "app/realtime/queue.h"
#include "board/sampling.h"
#include "board/system.h"
#include "drivers/front_ends/ads1298.h"
#include "myo/pipeline.h"
#include "protocol.h"

#define ANALOG_SHIFT (23 - BOARD_ANALOG_BITS)
#define ELBOW_SPAN (180U * 256) // from 0 V to the supply

static struct {
    uint32_t channels, analog_channels;
    bool elbow, over_spi, analog, rehearsing;
    bool busy;
    uint32_t ready_us;
} now;

static volatile uint32_t allowed, lost;
static int32_t discarded[QUEUE_MAX_INPUTS]; // every frame of a rehearsal is written here

_Static_assert(ADS1298_BATCH <= QUEUE_MARGIN && MYO_BLOCK % ADS1298_BATCH == 0, "batches end where blocks do");

uint32_t sampler_channels(const sample_format *format)
{
    return format->inputs - ((format->flags & MYO_INPUT_ELBOW) != 0);
}

static bool start(const sample_format *format, bool rehearsing)
{
    const uint32_t channels = sampler_channels(format);
    const bool envelope = format->flags & MYO_INPUT_ENVELOPE;
    now.channels = channels;
    now.elbow = format->flags & MYO_INPUT_ELBOW;
    now.rehearsing = rehearsing;
    now.busy = false;
    allowed = 0;
    if (!envelope) {
        now.analog = now.elbow;
        now.analog_channels = 0;
        if (now.analog) {
            board_analog_open(0, true, 0);
            board_analog_scan();
        }
        now.over_spi = ads1298_start(channels, format->rate_millihz);
        if (now.over_spi)
            return true;
        sampler_stop();
    }
    if (!rehearsing && (!envelope || channels > BOARD_ANALOG_CHANNELS))
        return false;
    now.analog = true;
    now.analog_channels = channels < BOARD_ANALOG_CHANNELS ? channels : BOARD_ANALOG_CHANNELS;
    ads1298_distrust(); // its chip selects are about to float
    board_analog_open(now.analog_channels, now.elbow, format->rate_millihz);
    return true;
}

bool sampler_start(const sample_format *format)
{
    return start(format, false);
}

bool sampler_rehearse(const sample_format *format)
{
    start(format, true);
    return now.over_spi;
}

void sampler_allow(uint32_t frames)
{
    allowed = frames;
}

void sampler_stop(void)
{
    if (now.over_spi)
        ads1298_stop();
    if (now.analog)
        board_analog_close();
    now.over_spi = now.analog = false;
}

// A rate that the ADS1298 lacks is charged the delay at its slowest.
uint32_t sampler_delay_us(const sample_format *format)
{
    if (format->flags & MYO_INPUT_ENVELOPE)
        return 0;
    return ADS1298_SETTLING_SAMPLES * (format->rate_millihz == 2000000 ? 500 : 1000);
}

uint32_t sampler_lost(void)
{
    return lost;
}

static int32_t *frame_at(uint32_t counter)
{
    return now.rehearsing ? discarded : queue_frame(counter);
}

static void publish(uint32_t frames, uint32_t ready_us)
{
    if (now.elbow) {
        const uint32_t code = board_analog_codes()[now.analog_channels];
        frame_at(queue.head)[now.channels] = (int32_t)(code * ELBOW_SPAN / ((1U << BOARD_ANALOG_BITS) - 1));
    }
    if (now.rehearsing) {
        frames = frames < allowed ? frames : allowed;
        allowed -= frames;
    }
    for (uint32_t i = 0, head = queue.head; i < frames; i++)
        queue.ready_us[queue_slot(head + i)] = ready_us;
    if (frames)
        queue_publish(frames);
}

static uint32_t left_in_step(void)
{
    const uint32_t ahead = queue.head - queue.step_end;
    return (int32_t)ahead < 0 ? -ahead : queue.step_samples - ahead % queue.step_samples;
}

// A batch never delays the decoder: it ends wherever that next has work to do. It also ends where the ring does.
static uint32_t next_batch(void)
{
    const uint32_t before_end = queue.frames - queue_slot(queue.head);
    const uint32_t frames = queue.step_samples ? queue_portion(left_in_step(), ADS1298_BATCH) : ADS1298_BATCH;
    return now.elbow ? 1 : frames < before_end ? frames : before_end;
}

void on_spi_done(void)
{
    const ads1298_batch *batch = ads1298_continue(frame_at(queue.head), now.rehearsing ? 0 : queue.inputs);
    if (!batch->frames)
        return;
    if (!batch->malformed) {
        queue.lead_off = now.rehearsing ? 0 : batch->lead_off;
        publish(batch->frames, board_spi_ready_us());
    } else {
        // If this goes on, the supervisor sees a stall and the chips are reset.
        lost += batch->frames;
        fault_note(FAULT_BAD_FRAME, lost);
    }
    ads1298_expect(next_batch());
    if (now.elbow)
        board_analog_scan();
}

void on_sample_timer(void)
{
    if (now.busy) {
        lost++;
        return;
    }
    now.ready_us = board_now_us();
    now.busy = true;
    board_analog_scan();
}

void on_analog_done(void)
{
    const volatile uint16_t *codes = board_analog_codes();
    int32_t *frame = frame_at(queue.head);
    for (uint32_t i = 0; i < now.analog_channels; i++)
        frame[i] = (int32_t)codes[i] << ANALOG_SHIFT;
    now.busy = false;
    publish(1, now.ready_us);
}
