// The elbow's goniometer, which the chip's own ADC reads beside any front end. Uses the board's ADC.
#ifndef DRIVERS_FRONT_ENDS_ELBOW_H
#define DRIVERS_FRONT_ENDS_ELBOW_H

#include <stdint.h>

#include "board/sampling.h"

#define ELBOW_SPAN (180U * 256) // in 1/256 of a degree, from 0 V to the supply

// The angle from the last scan, in which the elbow follows this many channels.
static inline int32_t elbow_angle(uint32_t scanned_channels)
{
    const uint32_t code = board_analog_codes()[scanned_channels];
    return (int32_t)(code * ELBOW_SPAN / ((1U << BOARD_ANALOG_BITS) - 1));
}

#endif
