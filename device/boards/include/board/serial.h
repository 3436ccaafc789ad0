// The link to the host, for the main loop only.
// Each chip's folder provides it, and uses nothing above boards/.
#ifndef BOARD_SERIAL_H
#define BOARD_SERIAL_H

#include <stddef.h>
#include <stdint.h>

// Points at some of the bytes received since the last call, and returns how many.
size_t board_serial_read(const uint8_t **bytes);

// How many bytes can be written without waiting.
size_t board_serial_room(void);
void board_serial_write(const uint8_t *bytes, size_t size);

// Waits until the last bit has left.
void board_serial_flush(void);

// Once what has been written has left. The link starts at LINK_BAUD.
void board_serial_set_baud(uint32_t baud);

#endif
