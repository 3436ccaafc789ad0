// The gains that match each slot's controller to this board's inputs. They belong to one installation, and to the kind
// of front end that they were measured through. Uses the journal, the slots and the controller in RAM.
#ifndef APP_STORE_KEPT_MATCH_H
#define APP_STORE_KEPT_MATCH_H

#include <stdbool.h>

#include "myo/input_match.h"

// For the installed controller, which must be the one in RAM: a gain for each channel, or NULL if it has none.
// They stay readable until the next erase.
const myo_input_gain *kept_match(void);
// NULL forgets them.
bool kept_match_write(const myo_input_gain *gains);

#endif
