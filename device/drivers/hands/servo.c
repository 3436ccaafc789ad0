// Hobby servos. They sense nothing, so they follow the wearer and are never silent.
#include "board/pwm.h"
#include "drivers/hands/driver.h"

#define LONGEST_PULSE_US 2600U

static const myo_hand *hand;

static void start(const myo_hand *started)
{
    hand = started;
    board_servos_start(hand->header->joints);
}

static uint32_t pulse_us(const myo_hand_joint *joint, float angle_rad)
{
    const float share = (angle_rad - joint->low_rad) / (joint->high_rad - joint->low_rad);
    return (uint32_t)(joint->low_us + share * (joint->high_us - joint->low_us) + 0.5F);
}

bool servo_tick(supervisor *s, myo_contact_input *sensed)
{
    __builtin_memcpy(sensed->angles_rad, s->position_rad, sizeof sensed->angles_rad);
    myo_contact_output output = hand_control(s, false);
    supervisor_limit_angles(s, output.angles_rad, TICK_US);
    for (uint32_t servo = 0; servo < hand->header->joints; servo++)
        board_servo_set(servo, s->mode == MODE_OFF ? 0 : pulse_us(&hand->joints[servo], output.angles_rad[servo]));
    return false;
}

// A servo knows its angle only when the next pulse has ended.
const hand_driver servo_driver = {
    {TICK_US + TICK_WORK_US + SERVO_PERIOD_US + LONGEST_PULSE_US, 12000}, start, board_servos_stop};
