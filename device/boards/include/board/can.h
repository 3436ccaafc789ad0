// A CAN bus at 1 Mbit/s, with 11-bit identifiers.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_CAN_H
#define BOARD_CAN_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint16_t id;
    bool remote;
    uint8_t size;
    union {
        uint32_t words[2];
        int16_t values[4]; // little-endian on the wire, as here
    };
} can_frame;

// The application defines this. It runs in an interrupt that may pre-empt on_tick.
void on_can_frame(const can_frame *frame);

// If the clock cannot make the bit rate, nothing is ever sent or received.
void board_can_start(void);

// Gives what is queued a millisecond to leave, then leaves the bus.
void board_can_stop(void);

// Frames leave in the order given. Up to eight may wait; more are dropped.
void board_can_send(const can_frame *frame);

// Withdraws every frame that has not left, as happens when nothing else is on the bus.
void board_can_discard(void);

#endif
