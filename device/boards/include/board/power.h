// The chip's supply, and the battery behind it.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_POWER_H
#define BOARD_POWER_H

#include <stdbool.h>
#include <stdint.h>

// Once, after board_init: turns on brown-out reset if it is off, and starts to watch the battery. Turning it on happens
// once in a chip's life, and stalls the processor as an erase does, so the watchdog must still be patient.
void board_power_start(void);

// Whether the supply is too low to write the flash. For any context, and quick.
bool board_supply_low(void);
// Whether a dip in the supply, and not a start from nothing, caused the last reset.
bool board_browned_out(void);

// From the main loop, and often: it is quick, and each new reading takes two calls and a quarter of a second.
// 0 if the board senses no battery, or its pin is in use for an electrode. The supply is the reference, so a battery
// that is too low for the regulator, under about 3.4 V, reads no lower than that.
uint32_t board_battery_mv(void);

#endif
