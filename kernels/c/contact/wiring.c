#include "wiring.h"

#include "../stage.h"

enum {
#define MYO_HAND_DRIVER(name, number, ...) DRIVER_##name = (number),
#include "myo/hand_drivers.def"
#undef MYO_HAND_DRIVER
};

_Static_assert(sizeof(myo_hand_motor) == 12 && sizeof(myo_hand_wiring) == 12, "the section's rows have no padding");

#define LAST_ID 252U
#define LAST_COUNT 4095
#define MOST_GAIN 16383U
#define MOST_CURRENT 2047U
#define COUNTS_PER_RAD (4096 / 6.2831853F)

int32_t myo_motor_count(const myo_hand_motor *motor, float angle_rad)
{
    return (int32_t)((float)motor->zero_count + (float)motor->direction * angle_rad * COUNTS_PER_RAD + 0.5F);
}

float myo_motor_angle_rad(const myo_hand_motor *motor, int32_t count)
{
    return ((float)count - (float)motor->zero_count) * (float)motor->direction / COUNTS_PER_RAD;
}

MYO_COLD static bool dynamixel_is_sound(const myo_hand *hand, uint32_t joint)
{
    const myo_hand_motor *motor = &hand->motors[joint];
    const uint32_t baud = hand->wiring->baud;
    if ((baud != 1000000 && baud != 2000000 && baud != 4000000) || (motor->direction != 1 && motor->direction != -1))
        return false;
    // A motor counts its turns afresh when it starts, so a joint must stay within one.
    const bool in_one_turn = (uint32_t)myo_motor_count(motor, hand->joints[joint].low_rad) <= LAST_COUNT &&
                             (uint32_t)myo_motor_count(motor, hand->joints[joint].high_rad) <= LAST_COUNT;
    return in_one_turn && motor->address <= LAST_ID && motor->current <= MOST_CURRENT && motor->p_gain &&
           motor->p_gain <= MOST_GAIN && motor->d_gain <= MOST_GAIN;
}

MYO_COLD static bool motor_is_sound(const myo_hand *hand, uint32_t joint)
{
    const myo_hand_wiring *wiring = hand->wiring;
    const uint32_t address = hand->motors[joint].address;
    const uint32_t taken_pins = hand->driver->pins | (hand->wrist_driver ? hand->wrist_driver->pins : 0);
    switch (myo_hand_driver_of(hand, joint)->number) {
    case DRIVER_servo:
        return address < MYO_HAND_PINS && !(taken_pins >> address & 1);
    case DRIVER_dynamixel:
        return dynamixel_is_sound(hand, joint);
    case DRIVER_analogue:
        return hand->joints[joint].closes && wiring->threshold_mv < wiring->full_mv &&
               wiring->full_mv <= wiring->supply_mv;
    default:
        return true;
    }
}

MYO_COLD static bool shares_its_address(const myo_hand *hand, uint32_t joint)
{
    for (uint32_t other = 0; other < joint; other++) {
        if (myo_hand_driver_of(hand, other) == myo_hand_driver_of(hand, joint) &&
            hand->motors[other].address == hand->motors[joint].address)
            return true;
    }
    return false;
}

// No hand but a Dynamixel one drives the bus's pin, and each servo's pin is checked by itself.
MYO_COLD static bool wrist_is_sound(const myo_hand *hand)
{
    const myo_hand_driver *driver = hand->wrist_driver;
    if (!driver)
        return !hand->wiring->wrist_driver;
    return driver->number == DRIVER_servo || driver->number == DRIVER_dynamixel;
}

MYO_COLD bool myo_wiring_is_sound(const myo_hand *hand)
{
    if (!hand->wiring)
        return hand->driver->number != DRIVER_dynamixel && hand->driver->number != DRIVER_analogue;
    for (uint32_t joint = 0; joint < hand->joint_count; joint++) {
        const bool closing_wrist = joint >= hand->header->joints && hand->joints[joint].closes;
        if (closing_wrist || !motor_is_sound(hand, joint) || shares_its_address(hand, joint))
            return false;
    }
    return wrist_is_sound(hand);
}

MYO_COLD bool myo_hand_wired_alike(const myo_hand *one, const myo_hand *other)
{
    if (one->driver != other->driver || one->wrist_driver != other->wrist_driver ||
        one->header->joints != other->header->joints || one->joint_count != other->joint_count)
        return false;
    for (uint32_t joint = 0; joint < one->joint_count; joint++) {
        const bool on_bus = myo_hand_driver_of(one, joint)->number == DRIVER_dynamixel;
        if (myo_hand_address(one, joint) != myo_hand_address(other, joint) ||
            (on_bus &&
             (one->wiring->baud != other->wiring->baud || one->motors[joint].model != other->motors[joint].model)))
            return false;
    }
    return true;
}

uint32_t myo_hand_address(const myo_hand *hand, uint32_t joint)
{
    return hand->wiring ? hand->motors[joint].address : joint;
}

const myo_hand_driver *myo_hand_driver_of(const myo_hand *hand, uint32_t joint)
{
    return joint < hand->header->joints ? hand->driver : hand->wrist_driver;
}
