#include "app/realtime/wrist.h"

#define DISPLACED_RAD 0.15F // more than a motor that is on gives way to its load

// It can be powered without a jump that nobody asked for. This outlives a restart of the driver.
static bool engaged;

static void copy_wrist(const myo_hand *hand, float *to_rad, const float *from_rad)
{
    for (uint32_t j = hand->header->joints; j < hand->joint_count; j++)
        to_rad[j] = from_rad[j];
}

void wrist_leave_alone(const supervisor *s, const myo_hand *hand, float *angles_rad)
{
    copy_wrist(hand, angles_rad, s->sent_rad);
}

static bool is_displaced(const supervisor *s, const myo_hand *hand, const float *sensed_rad)
{
    bool displaced = false;
    for (uint32_t j = hand->header->joints; j < hand->joint_count; j++)
        displaced |= __builtin_fabsf(sensed_rad[j] - s->sent_rad[j]) > DISPLACED_RAD;
    return displaced;
}

FOR_SIZE uint32_t wrist_command(supervisor *s, const myo_hand *hand, const hand_news *news, const float *sensed_rad,
                                float *angles_rad)
{
    float all_rad[MYO_HAND_JOINTS]; // with the hand's as they were sent, so that it is left alone
    __builtin_memcpy(all_rad, s->sent_rad, sizeof all_rad);
    if (s->mode == MODE_OFF || (news->afresh && is_displaced(s, hand, sensed_rad)))
        engaged = false;
    // A servo cannot say where it is, so it gets no pulse until the wearer is in control.
    const bool seen = hand->wrist_driver->command != MYO_COMMAND_PULSE && !news->blind;
    if (seen && !engaged) {
        copy_wrist(hand, all_rad, sensed_rad);
        supervisor_place(s, all_rad);
    }
    engaged |= s->mode == MODE_MOVE || (s->mode == MODE_HOLD && seen);
    if (!engaged || news->starting || news->foreign)
        return 0;
    copy_wrist(hand, all_rad, s->mode == MODE_MOVE ? s->position_rad : s->sent_rad);
    supervisor_limit_angles(s, all_rad, hand->wrist_driver->cycle_us);
    copy_wrist(hand, angles_rad, all_rad);
    return ~0U << hand->header->joints;
}
