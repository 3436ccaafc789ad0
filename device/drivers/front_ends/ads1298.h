// Raw EMG from up to four TI ADS1298, or ADS1294, 1296 or 1299, on one SPI bus and one clock, each with its own chip
// select. Uses ads_chips.h, the board's SPI, and its ADC for the elbow.
#ifndef DRIVERS_FRONT_ENDS_ADS1298_H
#define DRIVERS_FRONT_ENDS_ADS1298_H

#include "drivers/front_ends/driver.h"

extern const front_end_driver ads1298_driver;

#endif
