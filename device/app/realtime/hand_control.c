#include "board/pwm.h"
#include "drivers/hands/driver.h"

#define REHEARSAL_TICKS 24U // for each pattern: longer than a bounce, so that the last one has ended

static const hand_driver *const drivers[] = {
    [MYO_HAND_ALLEGRO] = &allegro_driver,
    [MYO_HAND_ABILITY] = &ability_driver,
    [MYO_HAND_SERVO] = &servo_driver,
};

static const myo_hand *hand;
static const int32_t *settings;
static myo_contact contact;
static myo_contact_input sensed;
static bool rehearsal, was_idle;

bool hand_supported(const myo_hand *candidate, hand_cost *cost)
{
    const uint32_t kind = candidate->header->driver;
    if (kind >= sizeof drivers / sizeof drivers[0] || !drivers[kind])
        return false;
    *cost = drivers[kind]->cost;
    return true;
}

void hand_start(const myo_hand *started, const int32_t *live_settings)
{
    hand = started;
    settings = live_settings;
    sensed = (myo_contact_input){0};
    was_idle = true;
    myo_contact_reset(&contact, hand);
    board_feedback_start();
    drivers[hand->header->driver]->start(hand);
}

void hand_stop(void)
{
    drivers[hand->header->driver]->stop();
    board_feedback_stop();
}

// A closed hand in each mode that helps, with its pads touching in the patterns that make the most work.
static void rehearse(void)
{
    static const uint8_t patterns[] = {0x1, 0x2, 0x6, 0xF};
    static myo_contact_input made_up = {.force_mn = 5000};
    static uint32_t ticks;
    const uint32_t turn = ticks++ / REHEARSAL_TICKS, touching = patterns[turn % sizeof patterns];
    made_up.mode = turn / sizeof patterns % 2 ? MYO_CONTACT_PAPER : MYO_CONTACT_SHARED;
    for (uint32_t joint = 0; joint < hand->header->joints; joint++)
        made_up.targets_rad[joint] = made_up.angles_rad[joint] = hand->joints[joint].flexed_rad;
    float *pad_n = made_up.pads_n;
    for (uint32_t digit = 0; digit < hand->header->digits; digit++) {
        for (uint32_t pad = 0; pad < hand->digits[digit].pads; pad++)
            *pad_n++ = touching >> pad & 1 ? 2 * hand->header->touch_n : 0;
    }
    myo_contact_tick(&contact, &made_up);
}

myo_contact_output hand_control(supervisor *s, bool silent)
{
    if (!silent)
        supervisor_track(s, sensed.angles_rad);
    if (rehearsal && s->mode == MODE_OFF) {
        rehearse();
        was_idle = true;
        return contact.output;
    }
    if (was_idle)
        myo_contact_reset(&contact, hand);
    was_idle = s->mode == MODE_OFF;
    if (silent)
        myo_hand_open(hand, sensed.targets_rad);
    else
        __builtin_memcpy(sensed.targets_rad, s->position_rad, sizeof sensed.targets_rad);
    sensed.mode = silent || s->mode == MODE_RELEASE ? MYO_CONTACT_PD : settings[hand->header->mode_setting];
    sensed.force_mn = settings[hand->header->force_setting];
    myo_contact_tick(&contact, &sensed);
    return contact.output;
}

void hand_forget(void)
{
    was_idle = true;
}

// Not through the table: the build's bound on the stack would charge a tick's depth to every call by pointer.
static bool tick_driver(supervisor *s)
{
    switch (hand->header->driver) {
    case MYO_HAND_ALLEGRO:
        return allegro_tick(s, &sensed, rehearsal);
    case MYO_HAND_ABILITY:
        return ability_tick(s, &sensed, rehearsal);
    default:
        return servo_tick(s, &sensed);
    }
}

hand_report hand_tick(supervisor *s, bool rehearsing)
{
    rehearsal = rehearsing;
    const bool silent = tick_driver(s);
    board_feedback_set(silent || s->mode == MODE_OFF ? 0 : contact.output.feedback);
    if (rehearsing)
        return (hand_report){0};
    if (silent)
        return (hand_report){.silent = true};
    return (hand_report){.bad_sensor = sensed.pads_lost || contact.output.stuck, .contacts = contact.output.touching};
}
