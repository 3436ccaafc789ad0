// The zero of an Ability Hand's fingertip. Untouched, its six sensors read up to 4.5 N, and each drifts.
#ifndef DRIVERS_HANDS_FINGERTIP_H
#define DRIVERS_HANDS_FINGERTIP_H

#include <stdbool.h>
#include <stdint.h>

#define FINGERTIP_SENSORS 6U

// All zero bytes at power-up.
typedef struct {
    float zeros_n[FINGERTIP_SENSORS];
    uint32_t settling; // replies for which the digit must yet stay open
    bool zeroed;
    bool blank; // all six have read 0, as they do until the hand has measured them
} fingertip;

// Call it for each reply, with the 12-bit readings. Returns the force above the zero, or 0 until `zeroed`.
//
// The first zero is taken when the digit is `open`. From then on it follows drift, but only while the digit is open and
// the force is under `touch_n`.
float fingertip_force_n(fingertip *tip, const uint16_t *readings, bool open, float touch_n);

#endif
