// Chooses where samples come from, and starts and stops everything that depends on that. For the main loop.
#ifndef APP_CONTROL_H
#define APP_CONTROL_H

#include <stdbool.h>
#include <stdint.h>

#include "app/requests/dispatch.h"

// Control starts paused. `crashes` is how many there have been of late.
void control_boot(uint32_t crashes);

// Stops sampling and the hand, for work that replaces the controller or stalls the processor. Pauses nest.
// The last resume carries on with the controller as it is. A pause ends a replay or a bench.
void control_pause(void);
void control_resume(void);

// Goes over to a SOURCE_*, with the controller reset. The hand holds, unless this source may move it.
void control_select(uint32_t source, bool may_move);
uint32_t control_source(void);
uint32_t control_pauses(void);

// Restarts a stalled ADC, and goes back to the live source when the host has gone.
void control_poll(void);

#endif
