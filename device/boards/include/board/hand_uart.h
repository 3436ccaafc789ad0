// The serial port to a hand: 8 bits, no parity, and no interrupts.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_HAND_UART_H
#define BOARD_HAND_UART_H

#include <stddef.h>
#include <stdint.h>

#define HAND_UART_MOST_SENT 32U

void board_hand_uart_start(uint32_t baud);

// Lets what is being sent finish, then frees the pins.
void board_hand_uart_stop(void);

// Points at bytes that have arrived, and returns how many. Call until it returns 0, before 256 more can come.
size_t board_hand_uart_read(const uint8_t **bytes);

// Sends up to HAND_UART_MOST_SENT bytes, or drops them all if the last are still leaving.
void board_hand_uart_send(const uint8_t *bytes, size_t count);

#endif
