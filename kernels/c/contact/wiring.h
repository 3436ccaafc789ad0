// The loader's checks of what version 3 of the HAND section adds: a wrist, and where each motor is connected.
#ifndef MYO_WIRING_H
#define MYO_WIRING_H

#include "myo/contact_hand.h"

// For a hand whose other parts are sound. Its `wiring` may be NULL.
bool myo_wiring_is_sound(const myo_hand *hand);

#endif
