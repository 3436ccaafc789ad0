#include "app/realtime/hand_control.h"

#include "board/pwm.h"

#define REHEARSAL_TICKS 24U // for each pattern: longer than a bounce, so that the last one has ended

static const myo_hand *hand;
static const int32_t *settings;
static myo_contact contact;
static myo_contact_input sensed;
static bool was_idle; // then contact control starts afresh, from wherever the hand has got to

void hand_control_start(const myo_hand *started, const int32_t *live_settings)
{
    hand = started;
    settings = live_settings;
    sensed = (myo_contact_input){0};
    was_idle = true;
    myo_contact_reset(&contact, hand);
    board_feedback_start();
    hand_start(hand);
}

void hand_control_stop(void)
{
    hand_stop();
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

// A hand that cannot be seen is asked to open: the wearer must not be left holding on.
static myo_contact_output control(supervisor *s, bool blind, bool rehearsing)
{
    if (!blind)
        supervisor_track(s, sensed.angles_rad);
    if (rehearsing && s->mode == MODE_OFF) {
        rehearse();
        was_idle = true;
        return contact.output;
    }
    if (was_idle)
        myo_contact_reset(&contact, hand);
    was_idle = s->mode == MODE_OFF;
    if (blind)
        myo_hand_open(hand, sensed.targets_rad);
    else
        __builtin_memcpy(sensed.targets_rad, s->position_rad, sizeof sensed.targets_rad);
    sensed.mode = blind || s->mode == MODE_RELEASE ? MYO_CONTACT_PD : settings[hand->header->mode_setting];
    sensed.force_mn = settings[hand->header->force_setting];
    myo_contact_tick(&contact, &sensed);
    return contact.output;
}

static void command(supervisor *s, const hand_news *news, bool rehearsing)
{
    const myo_hand_driver *driver = hand->driver;
    if (driver->command == MYO_COMMAND_PULSE) // it senses nothing, so it is taken to be where it was sent
        __builtin_memcpy(sensed.angles_rad, s->position_rad, sizeof sensed.angles_rad);
    was_idle |= news->afresh;
    myo_contact_output output = control(s, news->blind, rehearsing);
    const bool powered = s->mode != MODE_OFF && !news->starting;
    if (driver->command == MYO_COMMAND_TORQUE)
        supervisor_limit_torques(s, output.torques_nm);
    else if (powered)
        supervisor_limit_angles(s, output.angles_rad, driver->cycle_us);
    hand_drive(&output, powered);
}

hand_report hand_control_tick(supervisor *s, bool rehearsing)
{
    const hand_news news = hand_sense(&sensed, rehearsing);
    const bool silent = news.silent;
    if (news.due)
        command(s, &news, rehearsing);
    board_feedback_set(silent || s->mode == MODE_OFF ? 0 : contact.output.feedback);
    if (rehearsing)
        return (hand_report){0};
    if (silent)
        return (hand_report){.silent = true};
    return (hand_report){.bad_sensor = sensed.pads_lost || contact.output.stuck, .contacts = contact.output.touching};
}
