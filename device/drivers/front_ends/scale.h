// Raw EMG leaves every front end on one scale: that of an ADS1298 at a gain of 6, whose 24 bits span ±400 mV.
#ifndef DRIVERS_FRONT_ENDS_SCALE_H
#define DRIVERS_FRONT_ENDS_SCALE_H

#include "drivers/front_ends/driver.h"

#define FULL_SCALE 0x7FFFFF
#define FULL_SCALE_MV 400U
#define SAME_SCALE_Q24 (1 << 24)

// For a converter whose own 24 bits span ±`range_mv`, behind this gain.
static inline int32_t scale_q24_of(uint32_t range_mv, uint32_t gain)
{
    return (int32_t)((float)range_mv * (float)SAME_SCALE_Q24 / (float)(FULL_SCALE_MV * gain));
}

// An input at its rail must still look so afterwards, however narrow the converter's range.
static inline int32_t rescaled(int32_t own, int32_t own_rail, int32_t scale_q24)
{
    const int32_t counts = (int32_t)(((int64_t)own * scale_q24 + SAME_SCALE_Q24 / 2) >> 24);
    if (own >= own_rail || counts > FULL_SCALE)
        return FULL_SCALE;
    if (own <= -own_rail || counts < -FULL_SCALE)
        return -FULL_SCALE - 1;
    return counts;
}

static inline void describe_scale(front_end_fitting *fitting, int32_t own_rail, int32_t scale_q24)
{
    fitting->nanovolts_per_count = (float)FULL_SCALE_MV * 1e6F / (float)FULL_SCALE;
    fitting->high_rail = rescaled(own_rail, INT32_MAX, scale_q24);
    fitting->low_rail = -fitting->high_rail;
}

#endif
