// Hobby servos, of a hand or a wrist. They sense nothing, so they follow the wearer and are never silent.
#include "board/pwm.h"
#include "drivers/hands/driver.h"

#define LONGEST_PULSE_US 2600U

static const myo_hand *hand;
static uint32_t servos; // a bit for each joint

FOR_SIZE void servo_start(const myo_hand *started, uint32_t joints)
{
    hand = started;
    servos = joints;
    uint32_t pins = 0;
    for (; joints; joints &= joints - 1)
        pins |= 1U << myo_hand_address(hand, (uint32_t)__builtin_ctz(joints));
    board_servos_start(pins);
}

void servo_stop(void)
{
    board_servos_stop();
}

static uint32_t pulse_us(const myo_hand_joint *joint, float angle_rad)
{
    const float share = (angle_rad - joint->low_rad) / (joint->high_rad - joint->low_rad);
    return (uint32_t)(joint->low_us + share * (joint->high_us - joint->low_us) + 0.5F);
}

hand_news servo_sense(myo_contact_input *sensed, bool rehearsing)
{
    (void)sensed;
    (void)rehearsing;
    return (hand_news){.due = true};
}

void servo_drive(const myo_contact_output *command, hand_power power)
{
    for (uint32_t left = servos; left; left &= left - 1) {
        const uint32_t joint = (uint32_t)__builtin_ctz(left);
        const bool powered = power.joints >> joint & 1;
        const uint32_t width_us = powered ? pulse_us(&hand->joints[joint], command->angles_rad[joint]) : 0;
        board_servo_set(myo_hand_address(hand, joint), width_us);
    }
}

// A servo knows its angle only when the next pulse has ended.
const hand_cost servo_cost = {TICK_US + TICK_WORK_US + SERVO_PERIOD_US + LONGEST_PULSE_US, 12000};
