// Milliseconds since the board started, counted in ticks: they stand still while an erase stalls the chip. Uses
// nothing.
#ifndef APP_BASE_UPTIME_H
#define APP_BASE_UPTIME_H

#include <stdint.h>

// From the tick, and from nowhere else.
void uptime_tick(void);

// Wraps after 49 days, so compare differences.
uint32_t uptime_ms(void);

#endif
