// The hand that is wired to this board, with any wrist. It outlives every controller, so that release can always open
// it. Uses the journal and the slots.
#ifndef APP_STORE_KEPT_HAND_H
#define APP_STORE_KEPT_HAND_H

#include <stdbool.h>

#include "myo/contact_hand.h"

// A board that has never had to keep one learns it from the controllers in its slots.
void kept_hand_boot(void);

// NULL if none is known. It lies in the journal, so ask again after an erase.
const myo_hand *kept_hand(void);

// Whether this describes the kept hand and wrist, perhaps with other limits. Any hand suits a board that knows none.
bool kept_hand_suits(const myo_hand *hand);

// Keeps this description, or with NULL forgets the hand. Control must be paused. False if the flash failed.
bool kept_hand_write(const myo_hand *hand);

#endif
