// Logarithms of sums that outgrow 32 bits, and the way back to an amplitude.
#ifndef MYO_LOGARITHM_H
#define MYO_LOGARITHM_H

#include "fixed.h"

#define MYO_AMPLITUDE_FRACTION 6
#define MYO_AMPLITUDE_TOP (1 << 30)

// log2(x), within 3 units of the last place. 0 counts as 1.
static inline int32_t myo_log2_wide_q16(uint64_t x)
{
    const uint32_t high = (uint32_t)(x >> 32);
    const uint32_t down = high ? 32 - myo_leading_zeros(high) : 0;
    return x ? myo_log2_q16((uint32_t)(x >> down)) + (int32_t)(down << 16) : 0;
}

// From the base-2 logarithm of counts to counts with MYO_AMPLITUDE_FRACTION bits after the point: 1 to 2^24.
static inline int32_t myo_amplitude(int32_t log2_q16)
{
    return (int32_t)myo_exp2(myo_clamp(log2_q16, 0, 24 << 16) + (MYO_AMPLITUDE_FRACTION << 16));
}

#endif
