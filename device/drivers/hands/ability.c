// PSYONIC's Ability Hand under position control, over a UART with HDLC's byte stuffing.
#include "board/hand_uart.h"
#include "board/system.h"
#include "drivers/hands/driver.h"

#define BAUD 470588U // what the hand makes of its nominal 460800
#define ADDRESS 0x50U
#define MOTORS 6U
#define FINGERTIPS 5U
#define SENSORS 6U // in a fingertip

// The lowest two bits choose the reply: 0 is positions, currents and touch.
enum {
    POSITION_CONTROL = 0x10,
    LEAVE_CONTROL = 0x7C,
    READ_ONLY = 0xA0
};
enum {
    ESCAPE = 0x7D,
    FLAG = 0x7E,
    FLIP = 0x20
};

#define REPLY_BYTES 72U
#define TOUCH_AT (1U + 4U * MOTORS)
#define RAD_PER_COUNT (150.0F / 32767 * 3.14159265F / 180)

#define CYCLE_TICKS 2U // a command and its reply take up to 3.9 ms
#define SILENT_CYCLES 20U
#define WIRE_US (HAND_UART_MOST_SENT * 10U * 1000000U / BAUD + 1U)

static struct {
    uint8_t bytes[REPLY_BYTES];
    uint32_t count;
    bool escaped;
} reply;
static uint32_t phase, quiet_cycles;
static bool controlling, answered;

// The vendor's calibration of a 12-bit reading.
static float newtons(uint32_t reading)
{
    const float volts = (float)reading * (3.3F / 4096);
    return reading ? 121591.0F * volts / (33000 + 10000 * volts) + 0.878894F : 0;
}

static uint32_t touch_reading(uint32_t sensor)
{
    const uint8_t *at = &reply.bytes[TOUCH_AT + sensor * 3 / 2];
    return ((at[0] | (uint32_t)at[1] << 8) >> (sensor % 2 * 4)) & 0xFFF;
}

static bool read_reply(myo_contact_input *sensed)
{
    uint32_t sum = 0;
    for (uint32_t i = 0; i < REPLY_BYTES; i++)
        sum += reply.bytes[i];
    if (sum & 0xFF || (reply.bytes[0] != POSITION_CONTROL && reply.bytes[0] != READ_ONLY))
        return false;
    for (uint32_t motor = 0; motor < MOTORS; motor++) {
        const uint8_t *at = &reply.bytes[1 + 4 * motor];
        sensed->angles_rad[motor] = (float)(int16_t)(at[0] | at[1] << 8) * RAD_PER_COUNT;
    }
    // One object can lie on several of a fingertip's sensors, so the strongest stands for them all.
    for (uint32_t tip = 0; tip < FINGERTIPS; tip++) {
        uint32_t strongest = 0;
        for (uint32_t sensor = tip * SENSORS; sensor < (tip + 1) * SENSORS; sensor++)
            strongest = touch_reading(sensor) > strongest ? touch_reading(sensor) : strongest;
        sensed->pads_n[tip] = newtons(strongest);
    }
    return true;
}

// Returns whether the bytes finished a good reply.
static bool receive(const uint8_t *bytes, size_t count, myo_contact_input *sensed)
{
    bool good = false;
    for (size_t i = 0; i < count; i++) {
        const uint8_t byte = bytes[i];
        if (byte == FLAG) {
            good |= reply.count == REPLY_BYTES && read_reply(sensed);
            reply.count = 0;
        } else if (byte != ESCAPE) {
            if (reply.count < REPLY_BYTES)
                reply.bytes[reply.count] = reply.escaped ? byte ^ FLIP : byte;
            reply.count += reply.count <= REPLY_BYTES;
        }
        reply.escaped = byte == ESCAPE;
    }
    return good;
}

// With no hand to answer, the bench still counts the reading of a reply.
static void rehearse_reply(void)
{
    static const uint8_t blank[REPLY_BYTES + 2] = {FLAG, READ_ONLY, 0x100 - READ_ONLY, [REPLY_BYTES + 1] = FLAG};
    static myo_contact_input ignored;
    receive(blank, sizeof blank, &ignored);
}

static void send(uint8_t header, const float *angles_rad)
{
    uint8_t plain[3 + 2 * MOTORS] = {ADDRESS, header}, stuffed[HAND_UART_MOST_SENT] = {FLAG};
    size_t count = 2, stuffed_count = 1;
    for (uint32_t motor = 0; angles_rad && motor < MOTORS; motor++) {
        const uint32_t counts = (uint32_t)(int32_t)(angles_rad[motor] / RAD_PER_COUNT);
        plain[count++] = (uint8_t)counts;
        plain[count++] = (uint8_t)(counts >> 8);
    }
    for (size_t i = 0; i < count; i++)
        plain[count] = (uint8_t)(plain[count] - plain[i]);
    for (size_t i = 0; i <= count; i++) {
        const bool special = plain[i] == FLAG || plain[i] == ESCAPE;
        if (special)
            stuffed[stuffed_count++] = ESCAPE;
        stuffed[stuffed_count++] = special ? plain[i] ^ FLIP : plain[i];
    }
    stuffed[stuffed_count++] = FLAG;
    board_hand_uart_send(stuffed, stuffed_count);
}

void ability_start(const myo_hand *hand)
{
    (void)hand;
    reply.count = phase = quiet_cycles = 0;
    controlling = answered = false;
    board_hand_uart_start(BAUD);
}

void ability_stop(void)
{
    board_spin_us(WIRE_US); // the last command may still be leaving
    if (controlling)
        send(LEAVE_CONTROL, NULL);
    board_hand_uart_stop();
}

// Returns whether a good reply has come.
static bool listen(myo_contact_input *sensed)
{
    bool fresh = false;
    const uint8_t *bytes;
    for (int part = 0; part < 2; part++) { // the ring may have wrapped
        const size_t count = board_hand_uart_read(&bytes);
        fresh |= receive(bytes, count, sensed);
    }
    return fresh;
}

hand_news ability_sense(myo_contact_input *sensed, bool rehearsing)
{
    const bool was_silent = quiet_cycles > SILENT_CYCLES;
    if (phase++ % CYCLE_TICKS)
        return (hand_news){.silent = was_silent};
    const bool fresh = listen(sensed);
    if (!fresh && rehearsing)
        rehearse_reply();
    const bool afresh = fresh && (!answered || was_silent);
    answered |= fresh;
    quiet_cycles = fresh ? 0 : quiet_cycles + !was_silent;
    const bool silent = quiet_cycles > SILENT_CYCLES;
    sensed->pads_lost = silent ? (1U << FINGERTIPS) - 1 : 0;
    // Its gears hold without power, so a silent hand is still sent its angles: it may hear though it cannot answer.
    return (hand_news){
        .due = true,
        .silent = silent,
        .blind = silent || !answered,
        .starting = !answered && !silent,
        .afresh = afresh,
    };
}

void ability_drive(const myo_contact_output *command, bool powered)
{
    if (powered)
        send(POSITION_CONTROL, command->angles_rad);
    else
        send(controlling ? LEAVE_CONTROL : READ_ONLY, NULL);
    controlling = powered;
}

const hand_cost ability_cost = {CYCLE_TICKS * TICK_US + TICK_WORK_US + WIRE_US, 25000};
