// Averages the repeats in a scan of the chip's own ADC. Uses the board's ADC.
#ifndef DRIVERS_FRONT_ENDS_ANALOG_H
#define DRIVERS_FRONT_ENDS_ANALOG_H

#include "board/sampling.h"

#define ANALOG_HIGHEST_SUM (BOARD_ANALOG_REPEATS * ((1U << BOARD_ANALOG_BITS) - 1))

// Of the input whose first code this is, in a scan of so many inputs. The sum keeps the bits that averaging gains.
static inline uint32_t analog_sum(const volatile uint16_t *code, uint32_t inputs)
{
    uint32_t sum = 0;
#pragma GCC unroll 4
    for (uint32_t repeat = 0; repeat < BOARD_ANALOG_REPEATS; repeat++)
        sum += code[repeat * inputs];
    return sum;
}

#endif
