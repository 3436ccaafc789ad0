// An application that does only what a test asks of the board's layer and the front ends, through a mailbox in RAM.
#include "board/can.h"
#include "board/flash.h"
#include "board/panel.h"
#include "board/power.h"
#include "board/pwm.h"
#include "board/sampling.h"
#include "board/serial.h"
#include "board/system.h"
#include "drivers/front_end.h"

#define MOST_SAMPLES 16384U

// In the order of REQUESTS in conftest.py.
enum {
    IDLE,
    POWER,
    LIGHT,
    WRITE,
    ERASE,
    ERASE_WATCHING,
    RECEIVED,
    CLOCK,
    START,
    STOP,
    SET,
    FITTED,
    SERVOS
};

volatile struct {
    uint32_t request, in[4], out[12];
} mailbox;
volatile struct {
    uint32_t frames, corrupt, missed, lead_off;
} sampled;
int32_t samples[MOST_SAMPLES];

static front_end_batch batch;
static uint32_t battery_mv;

void on_tick(void)
{
}

void on_decode(void)
{
}

void on_crash(uint32_t address)
{
    (void)address;
}

void on_can_frame(const can_frame *frame)
{
    (void)frame;
}

// Once the buffer is full, the last batch is overwritten.
void on_batch(void)
{
    if (batch.corrupt) {
        sampled.corrupt += batch.frames;
        return;
    }
    sampled.lead_off = batch.lead_off;
    if ((sampled.frames + 2 * FRONT_END_MOST_FRAMES) * batch.stride <= MOST_SAMPLES)
        sampled.frames += batch.frames;
    batch.samples = samples + sampled.frames * batch.stride;
}

void on_frame_missed(void)
{
    sampled.missed++;
}

static bool start(const sample_format *format)
{
    front_end_stop();
    sampled.frames = sampled.corrupt = sampled.missed = 0;
    batch = (front_end_batch){.samples = samples, .stride = format->inputs, .room = 4};
    return front_end_start(format, &batch);
}

static uint32_t sum_received(void)
{
    uint32_t sum = 0;
    const uint8_t *bytes;
    for (size_t count; (count = board_serial_read(&bytes)) != 0;) {
        while (count--)
            sum += *bytes++;
    }
    return sum;
}

static void report(front_end_fitting fitting, volatile uint32_t *out)
{
    *out++ = fitting.part;
    *out++ = fitting.channels;
    *out++ = fitting.gain;
    *out++ = fitting.slowest_hz;
    *out++ = fitting.fastest_hz;
    *out++ = (uint32_t)(fitting.nanovolts_per_count * 1000);
    *out++ = (uint32_t)fitting.low_rail;
    *out++ = (uint32_t)fitting.high_rail;
}

static void serve(uint32_t request, const volatile uint32_t *in, volatile uint32_t *out)
{
    uint32_t ticks = 0;
    switch (request) {
    case POWER:
        out[0] = board_supply_low();
        out[1] = board_browned_out();
        out[2] = battery_mv;
        break;
    case LIGHT:
        board_light(in[0]);
        break;
    case WRITE: // a copy of this program
        out[0] = board_flash_write((const void *)in[0], (const void *)0x08000000, in[1]);
        break;
    case ERASE:
        out[0] = board_flash_erase((const void *)in[0], in[1]);
        break;
    case ERASE_WATCHING:
        out[0] = board_erase_watching_release((const void *)in[0], in[1], &ticks);
        out[1] = ticks;
        break;
    case RECEIVED:
        out[0] = sum_received();
        break;
    case CLOCK:
        board_set_clock(in[0]);
        break;
    case START:
        out[0] = start(&(sample_format){in[0], in[1], in[2]});
        break;
    case SET:
        out[0] = front_end_set(&(front_end_settings){(uint8_t)in[0], in[1], (uint16_t)in[2]});
        break;
    case FITTED:
        report(front_end_fitted(&(sample_format){0, in[0], in[1]}), out);
        break;
    case SERVOS:
        board_servos_start(in[0]);
        board_servos_stop();
        break;
    case STOP:
        front_end_stop();
        break;
    }
}

int main(void)
{
    board_init();
    board_power_start();
    for (;; board_sleep()) {
        board_watchdog_feed();
        battery_mv = board_battery_mv();
        if (mailbox.request != IDLE) {
            serve(mailbox.request, mailbox.in, mailbox.out);
            mailbox.request = IDLE;
        }
    }
}
