// The front end: whichever converter samples the electrodes. The application knows no other header of them.
// Uses the drivers in front_ends/. For the main loop.
#ifndef DRIVERS_FRONT_END_H
#define DRIVERS_FRONT_END_H

#include "drivers/front_ends/driver.h"

// Starts delivering into `batch`, which must stay valid until the stop. False if nothing fitted samples this format.
bool front_end_start(const sample_format *format, front_end_batch *batch);
// For the bench, where that fails: the chip's own ADC delivers frames at this rate, of as many channels as it has.
void front_end_stand_in(const sample_format *format, front_end_batch *batch);
void front_end_stop(void);

// After a stall: the next start resets the converters, which takes 150 ms.
void front_end_distrust(void);

bool front_end_uses_spi(void);
front_end_cost front_end_cost_of(const sample_format *format);

#endif
