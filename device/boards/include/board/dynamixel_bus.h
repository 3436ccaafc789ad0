// The one wire on which Dynamixel motors both hear and answer: 8 bits, no parity, and no interrupts.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_DYNAMIXEL_BUS_H
#define BOARD_DYNAMIXEL_BUS_H

#include <stddef.h>
#include <stdint.h>

// If the clock is too slow for this rate, nothing is ever sent.
void board_dynamixel_start(uint32_t baud);

// Lets what is being sent finish, then frees the pin.
void board_dynamixel_stop(void);

// Sends the first `count` bytes of `buffer`, and fills the rest of its `size` with what comes back. The buffer is the
// board's until board_dynamixel_collect.
void board_dynamixel_exchange(uint8_t *buffer, size_t count, size_t size);

// Ends the exchange. Returns how much of the buffer has crossed the wire, in either direction.
size_t board_dynamixel_collect(void);

#endif
