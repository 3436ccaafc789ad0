// Finds the ADS chips on the SPI bus by their ID, sets them up, and starts and stops them. For the main loop.
// The datasheets are SBAS459 for the ADS1294, 1296 and 1298, and SBAS499 for the ADS1299. Uses the board's SPI.
#ifndef DRIVERS_FRONT_ENDS_ADS_CHIPS_H
#define DRIVERS_FRONT_ENDS_ADS_CHIPS_H

#include "drivers/front_ends/driver.h"

#define ADS_SLOWEST_HZ 250U
#define ADS_FASTEST_HZ 4000U
#define ADS_MOST_CHANNELS 8U // of a chip
#define ADS_FOUR_CLOCKS_US 2U

// The chips that were last found: all alike, from the first chip select on. Until then, none of 8 channels.
typedef struct {
    front_end_part part;
    uint32_t count, channels_each;
    uint32_t reference_mv;
    bool gpio_low; // since ads_start: whether the GPIO bits of every frame must be zeros
} ads_chips;
extern ads_chips ads;

// Takes the bus, and resets and counts the chips, unless that has been done since ads_distrust.
void ads_find(void);
void ads_distrust(void);

// The gain that this setting gives on the chips found, or 0 if they lack it.
uint32_t ads_gain(uint32_t setting);

// Leaves the chips for so many channels converting together, with none selected. Waits for them to settle if need be.
bool ads_start(uint32_t channels, uint32_t rate_hz, const front_end_settings *settings);
void ads_stop(void);

static inline uint32_t ads_chips_for(uint32_t channels)
{
    return (channels + ads.channels_each - 1) / ads.channels_each;
}

#endif
