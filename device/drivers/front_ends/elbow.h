// The elbow's goniometer, which the chip's own ADC reads beside any front end. Uses the board's ADC.
#ifndef DRIVERS_FRONT_ENDS_ELBOW_H
#define DRIVERS_FRONT_ENDS_ELBOW_H

#include <stdint.h>

#include "drivers/front_ends/analog.h"

#define ELBOW_SPAN (180U * 256) // in 1/256 of a degree, from 0 V to the supply

// The angle from the last scan, in which the elbow follows this many channels.
static inline int32_t elbow_angle(uint32_t scanned_channels)
{
    const uint32_t sum = analog_sum(board_analog_codes() + scanned_channels, scanned_channels + 1);
    return (int32_t)(sum * ELBOW_SPAN / ANALOG_HIGHEST_SUM);
}

#endif
