// What each hand's driver provides, and the control that they share. To add a hand, add a driver and name it in
// hands.c.
#ifndef DRIVERS_HANDS_DRIVER_H
#define DRIVERS_HANDS_DRIVER_H

#include "drivers/hand.h"
#include "myo/contact.h"

#define TICK_WORK_US 250U // allowed for a tick, from its start until its command is on its way

typedef struct {
    hand_cost cost;
    void (*start)(const myo_hand *hand);
    void (*stop)(void);
} hand_driver;

extern const hand_driver allegro_driver, ability_driver, servo_driver;

// Every TICK_US. Fills in what the hand senses, calls hand_control once in each of the hand's own cycles, and sends
// the result. Returns whether the hand is silent.
bool allegro_tick(supervisor *s, myo_contact_input *sensed, bool rehearsing);
bool ability_tick(supervisor *s, myo_contact_input *sensed, bool rehearsing);
bool servo_tick(supervisor *s, myo_contact_input *sensed);

// Runs contact control toward the supervisor's position. A silent hand is asked to open: it cannot be seen, and the
// wearer must not be left holding on. The supervisor has yet to pass the result.
myo_contact_output hand_control(supervisor *s, bool silent);

// Makes the next hand_control start afresh, from wherever the hand has got to.
void hand_forget(void);

#endif
