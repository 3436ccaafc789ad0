// Up to four TI ADS1298 on one SPI bus, each with its own chip select, all on one clock. The datasheet is SBAS459.
#ifndef DRIVERS_ADS1298_H
#define DRIVERS_ADS1298_H

#include <stdbool.h>
#include <stdint.h>

#define ADS1298_CHANNELS 8U
#define ADS1298_BATCH 16U           // the most frames that one read gathers
#define ADS1298_SETTLING_SAMPLES 3U // its sinc³ filter takes this long to follow a step

// Starts continuous conversion, expecting one frame. False if the rate is not 1 or 2 kHz, or too few chips answer.
// It takes 150 ms the first time and after ads1298_distrust, as the chips are then reset.
bool ads1298_start(uint32_t channels, uint32_t rate_millihz);
void ads1298_stop(void);
void ads1298_distrust(void);

typedef struct {
    uint32_t frames;   // 0 while there are more chips to read
    uint32_t lead_off; // a bit for each loose channel
    bool malformed;
} ads1298_batch;

// After each SPI read: writes its samples to frames that lie `stride` values apart, and begins the next chip's read.
const ads1298_batch *ads1298_continue(int32_t *frames, uint32_t stride);

// Before the next data-ready: says how many frames to gather. Several chips are read a frame at a time.
void ads1298_expect(uint32_t frames);

#endif
