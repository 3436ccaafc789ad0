// Hobby servos. They sense nothing, so they follow the wearer and are never silent.
#include "board/pwm.h"
#include "drivers/hands/driver.h"

#define LONGEST_PULSE_US 2600U

static const myo_hand *hand;

void servo_start(const myo_hand *started)
{
    hand = started;
    board_servos_start(hand->header->joints);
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

void servo_drive(const myo_contact_output *command, bool powered)
{
    for (uint32_t servo = 0; servo < hand->header->joints; servo++)
        board_servo_set(servo, powered ? pulse_us(&hand->joints[servo], command->angles_rad[servo]) : 0);
}

// A servo knows its angle only when the next pulse has ended.
const hand_cost servo_cost = {TICK_US + TICK_WORK_US + SERVO_PERIOD_US + LONGEST_PULSE_US, 12000};
