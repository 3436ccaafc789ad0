// The clock at which the board usually runs, which the host may lower to save the battery. Uses the journal.
#ifndef APP_STORE_SAVED_CLOCK_H
#define APP_STORE_SAVED_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

// Goes to the saved clock, if there is one.
void saved_clock_boot(void);

uint32_t saved_clock_mhz(void);
// Saves a clock, without going to it.
bool saved_clock_write(uint32_t mhz);

#endif
