// Pulses for hobby servos, and for a vibration motor.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_PWM_H
#define BOARD_PWM_H

#include <stdint.h>

#define SERVO_PERIOD_US 16666U

// The first `count` servo pins, up to six, start low.
void board_servos_start(uint32_t count);
// From the next pulse on; 0 is no pulse.
void board_servo_set(uint32_t servo, uint32_t pulse_us);
// Lets a pulse under way end whole, as a clipped one would be another angle, then leaves the pins low.
void board_servos_stop(void);

void board_feedback_start(void);
void board_feedback_set(float duty); // from 0 to 1
void board_feedback_stop(void);

#endif
