// Up to four TI ADS1298 on one SPI bus, each with its own chip select, all on one clock. The datasheet is SBAS459.
// They sample raw EMG at 1 or 2 kHz. Uses the board's SPI, and its ADC for the elbow.
#ifndef DRIVERS_FRONT_ENDS_ADS1298_H
#define DRIVERS_FRONT_ENDS_ADS1298_H

#include "drivers/front_ends/driver.h"

extern const front_end_driver ads1298_driver;

// Makes the next start reset the chips, as the first does. That takes 150 ms.
void ads1298_distrust(void);

#endif
