// Fills the queue from the ADS1298 chips or, for envelopes, from the board's own ADC.
#ifndef APP_SAMPLER_H
#define APP_SAMPLER_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint32_t rate_millihz, inputs;
    uint32_t flags; // MYO_INPUT_*
} sample_format;

// False if no ADC is fitted for this format.
bool sampler_start(const sample_format *format);

// For the bench: does all the same work, but throws each frame away and publishes what the queue already holds.
// Where no ADC is fitted a timer stands in. Returns whether frames come over SPI.
bool sampler_rehearse(const sample_format *format);
// Lets the rehearsal publish this many frames.
void sampler_allow(uint32_t frames);

void sampler_stop(void);

uint32_t sampler_channels(const sample_format *format);
// How long a change at the electrodes takes to show in full at a data-ready.
uint32_t sampler_delay_us(const sample_format *format);
uint32_t sampler_lost(void);

#endif
