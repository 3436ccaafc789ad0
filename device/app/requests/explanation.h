// Says why the hand is not following the wearer: to the host as a REASON_*, and to the wearer by the status light.
// For the main loop. Reads control and everything below it, and changes nothing there.
#ifndef APP_REQUESTS_EXPLANATION_H
#define APP_REQUESTS_EXPLANATION_H

#include <stdbool.h>
#include <stdint.h>

// REASON_NONE only while the hand follows. Of several reasons, the one that must be dealt with first.
uint32_t explanation_reason(void);

// For a few seconds the light says how a refit or its undoing has ended, unless something is wrong.
void explanation_announce(bool succeeded);

// Keeps the light up to date.
void explanation_poll(void);

#endif
