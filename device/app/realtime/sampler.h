// Fills the queue from the front end, at the rate of its own that serves a format. Uses only those two.
#ifndef APP_REALTIME_SAMPLER_H
#define APP_REALTIME_SAMPLER_H

#include <stdbool.h>
#include <stdint.h>

#include "drivers/front_end.h"

// False if no front end is fitted for this format.
bool sampler_start(const sample_format *format);

// For the bench: does all the same work, but throws each frame away and publishes what the queue already holds.
// Where no front end is fitted a timer stands in.
void sampler_rehearse(const sample_format *format);
// Lets the rehearsal publish this many frames.
void sampler_allow(uint32_t frames);

void sampler_stop(void);

// The longest that the queue waits for frames while all is well.
uint32_t sampler_longest_gap_us(const sample_format *format);
uint32_t sampler_lost(void);

#endif
