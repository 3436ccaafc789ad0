// Each call is a switch, not a pointer: the build's bound on the stack would charge a tick's depth to every call by
// one.
#include "drivers/hand.h"

static uint32_t running; // the driver's number

hand_cost hand_cost_of(const myo_hand *hand)
{
    switch (hand->header->driver) {
#define MYO_HAND_DRIVER(name, number, ...)                                                                             \
    case number:                                                                                                       \
        return name##_cost;
#include "myo/hand_drivers.def"
#undef MYO_HAND_DRIVER
    default:
        return (hand_cost){0};
    }
}

void hand_start(const myo_hand *hand)
{
    running = hand->header->driver;
#define MYO_HAND_DRIVER(name, number, ...)                                                                             \
    if (running == (number))                                                                                           \
        name##_start(hand);
#include "myo/hand_drivers.def"
#undef MYO_HAND_DRIVER
}

void hand_stop(void)
{
#define MYO_HAND_DRIVER(name, number, ...)                                                                             \
    if (running == (number))                                                                                           \
        name##_stop();
#include "myo/hand_drivers.def"
#undef MYO_HAND_DRIVER
    running = 0;
}

hand_news hand_sense(myo_contact_input *sensed, bool rehearsing)
{
#define MYO_HAND_DRIVER(name, number, ...)                                                                             \
    if (running == (number))                                                                                           \
        return name##_sense(sensed, rehearsing);
#include "myo/hand_drivers.def"
#undef MYO_HAND_DRIVER
    return (hand_news){0};
}

void hand_drive(const myo_contact_output *command, bool powered)
{
#define MYO_HAND_DRIVER(name, number, ...)                                                                             \
    if (running == (number))                                                                                           \
        name##_drive(command, powered);
#include "myo/hand_drivers.def"
#undef MYO_HAND_DRIVER
}
