// Whether the hand is stopped, kept through resets, losses of power and updates. Uses the journal.
#ifndef APP_STORE_KEPT_STOP_H
#define APP_STORE_KEPT_STOP_H

#include <stdbool.h>

bool kept_stop(void);
void kept_stop_set(bool stopped);

// Writes a change that had to wait for the supply.
void kept_stop_poll(void);

#endif
