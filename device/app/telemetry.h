// Tells the host of steps and samples. What the link has no room for is dropped, and shows as a gap in the counters.
// For the main loop. Reads the real-time layer, and changes nothing there.
#ifndef APP_TELEMETRY_H
#define APP_TELEMETRY_H

#include <stdbool.h>
#include <stdint.h>

// Which notices the host wants, as TELEMETRY_* bits.
void telemetry_choose(uint32_t notices);

// After the queue has been reset. Samples are left out when they are the host's own.
void telemetry_restart(bool with_samples);
void telemetry_poll(void);

#endif
