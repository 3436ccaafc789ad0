// The Allegro hand, version 4, under torque control over CAN; and tactile pads on the same bus (docs/hands.md).
#include "board/can.h"
#include "board/system.h"
#include "drivers/hands/driver.h"

#define DIGITS 4U
#define ALL_DIGITS 0xFU

// An identifier is the command times four, plus the hand's own number, which is 0 as it leaves the factory.
enum {
    POSITIONS = 0x20, // and the next three, as for TORQUES and PADS
    SERVO_ON = 0x40,
    SERVO_OFF = 0x41,
    TORQUES = 0x60,
    INFORMATION = 0x80,
    PERIODS = 0x81,
    SERIAL = 0x88,
    PADS = 0x100, // not the hand's own
};

#define RAD_PER_COUNT (333.3F / 65536 * 3.14159265F / 180)
#define COUNTS_PER_NM 1200.0F
#define PAD_N_PER_COUNT 0.025F
#define PAD_M_PER_COUNT 0.002F

#define SILENT_TICKS 10U
#define RETRY_TICKS 33U
#define FRAME_US 135U // with the most stuffing

typedef struct {
    int16_t positions[DIGITS][4], pads[DIGITS][4];
    uint32_t fresh_pads; // a bit for each digit
    bool fresh_positions;
} reports;

static const myo_hand *hand;
static reports inbox;
static int16_t arriving[DIGITS][4];
static uint32_t arrived;
static uint32_t quiet_ticks, quiet_pad_ticks[DIGITS], retry_ticks;
static bool servo_on;

void on_can_frame(const can_frame *frame)
{
    const uint32_t command = frame->id >> 2, digit = command & 3;
    if (frame->id & 3 || frame->remote || frame->size != sizeof frame->values)
        return;
    if (command - digit == PADS) {
        __builtin_memcpy(inbox.pads[digit], frame->values, sizeof frame->values);
        inbox.fresh_pads |= 1U << digit;
    } else if (command - digit == POSITIONS) {
        __builtin_memcpy(arriving[digit], frame->values, sizeof frame->values);
        // A report runs from the index to the thumb, and counts only when it is whole.
        arrived = (digit ? arrived : 0) | 1U << digit;
        if (arrived == ALL_DIGITS) {
            __builtin_memcpy(inbox.positions, arriving, sizeof arriving);
            inbox.fresh_positions = true;
            arrived = 0;
        }
    }
}

static void send(uint32_t command, can_frame frame)
{
    frame.id = (uint16_t)(command << 2);
    board_can_send(&frame);
}

static void switch_servo(bool on)
{
    send(on ? SERVO_ON : SERVO_OFF, (can_frame){0});
    servo_on = on;
}

static void greet(void)
{
    switch_servo(false);
    send(INFORMATION, (can_frame){.remote = true});
    send(SERIAL, (can_frame){.remote = true});
    send(PERIODS, (can_frame){.size = 6, .values = {TICK_US / 1000, 0, 0}});
    retry_ticks = 0;
}

void allegro_start(const myo_hand *started)
{
    hand = started;
    inbox = (reports){0};
    arrived = quiet_ticks = 0;
    __builtin_memset(quiet_pad_ticks, 0, sizeof quiet_pad_ticks);
    board_can_start();
    greet();
}

// The hand would go on applying its last torques, so it is left limp.
void allegro_stop(void)
{
    board_can_discard();
    switch_servo(false);
    send(PERIODS, (can_frame){.size = 6});
    board_can_stop();
}

static void count_quiet(uint32_t *ticks, bool heard)
{
    *ticks = heard ? 0 : *ticks + (*ticks <= SILENT_TICKS);
}

// A pad's 16 bits are its force in the lower ten, and its centre of pressure, signed, in the upper six.
static void read_pads(const reports *news, myo_contact_input *sensed)
{
    uint32_t index = 0;
    sensed->pads_lost = 0;
    for (uint32_t digit = 0; digit < DIGITS; digit++) {
        count_quiet(&quiet_pad_ticks[digit], news->fresh_pads >> digit & 1);
        for (uint32_t pad = 0; pad < hand->digits[digit].pads; pad++, index++) {
            const int32_t word = news->pads[digit][pad], force = word & 0x3FF, place = (word - force) / 0x400;
            sensed->pads_n[index] = (float)force * PAD_N_PER_COUNT;
            sensed->places_m[index] = (float)place * PAD_M_PER_COUNT;
            sensed->pads_lost |= (uint32_t)(quiet_pad_ticks[digit] > SILENT_TICKS) << index;
        }
    }
}

// Returns whether the angles are new.
static bool listen(myo_contact_input *sensed)
{
    const uint32_t key = board_lock();
    const reports news = inbox;
    inbox.fresh_positions = false;
    inbox.fresh_pads = 0;
    board_unlock(key);
    count_quiet(&quiet_ticks, news.fresh_positions);
    read_pads(&news, sensed);
    for (uint32_t digit = 0; digit < DIGITS; digit++) {
        for (uint32_t joint = 0; joint < 4; joint++)
            sensed->angles_rad[digit * 4 + joint] = (float)news.positions[digit][joint] * RAD_PER_COUNT;
    }
    return news.fresh_positions;
}

static void send_torques(const float *torques_nm)
{
    for (uint32_t digit = 0; digit < DIGITS; digit++) {
        can_frame frame = {.size = sizeof frame.values};
        for (uint32_t joint = 0; joint < 4; joint++)
            frame.values[joint] = (int16_t)(torques_nm[digit * 4 + joint] * COUNTS_PER_NM);
        send(TORQUES + digit, frame);
    }
}

hand_news allegro_sense(myo_contact_input *sensed, bool rehearsing)
{
    const bool fresh = listen(sensed), silent = quiet_ticks > SILENT_TICKS;
    const bool due = fresh || (rehearsing && !servo_on);
    if (!due && silent && (servo_on || ++retry_ticks > RETRY_TICKS)) {
        // It may still be listening, or have lost power and its periods with it. Either way it ends up limp.
        board_can_discard();
        greet();
    }
    return (hand_news){.due = due, .silent = silent, .blind = !fresh, .starting = !fresh, .afresh = !servo_on};
}

void allegro_drive(const myo_contact_output *command, bool powered)
{
    // Torques go first, so that the motors do not come on with those of some earlier time.
    send_torques(command->torques_nm);
    if (servo_on != powered)
        switch_servo(powered);
}

// A tick that just misses a report waits for the next, and the torques may queue behind a report and a pad's frame.
const hand_cost allegro_cost = {2 * TICK_US + TICK_WORK_US + 9 * FRAME_US, 50000};
