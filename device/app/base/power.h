// Watches the supply and the battery, and says so by faults. For the main loop. Uses the board, the faults and the
// uptime.
#ifndef APP_BASE_POWER_H
#define APP_BASE_POWER_H

#include <stdint.h>

void power_boot(void);
void power_poll(void);

// The last reading, or 0 if the board senses no battery.
uint32_t power_battery_mv(void);

#endif
