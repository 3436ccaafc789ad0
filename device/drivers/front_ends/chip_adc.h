// The microcontroller's own ADC, for electrodes that give an envelope, or amplified raw EMG about half the supply.
// Uses the board's ADC and its timer.
#ifndef DRIVERS_FRONT_ENDS_CHIP_ADC_H
#define DRIVERS_FRONT_ENDS_CHIP_ADC_H

#include "drivers/front_ends/driver.h"

extern const front_end_driver chip_adc_driver;

// The format without the channels that this ADC has no pins for.
sample_format chip_adc_narrowed(const sample_format *format);

#endif
