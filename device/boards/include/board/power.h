// The chip's supply, and the battery behind it.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_POWER_H
#define BOARD_POWER_H

#include <stdbool.h>
#include <stdint.h>

// Once, after board_init: turns on brown-out reset if it is off, and starts to watch the supply and the battery.
void board_power_start(void);

// Whether the supply is too low to write the flash. For any context, and quick.
bool board_supply_low(void);
// Whether a dip in the supply, and not a start from nothing, caused the last reset.
bool board_browned_out(void);

// From the main loop. 0 if the board senses no battery, or its pin is in use for an electrode.
uint32_t board_battery_mv(void);

#endif
