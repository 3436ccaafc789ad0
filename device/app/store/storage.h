// The application's way to the flash: an erase first makes the hand safe, and a failure is logged.
// Uses the board's flash.
#ifndef APP_STORE_STORAGE_H
#define APP_STORE_STORAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Control defines these: an erase stalls the whole chip, so the hand must be made safe for that long.
void on_erase_begin(void);
void on_erase_end(uint32_t pressed_ticks); // the longest press of the release button meanwhile

bool storage_blank(const uint8_t *start, size_t size);
// Erases the sectors that the range touches, unless the range is blank.
bool storage_erase(const uint8_t *start, size_t size);
// Neither this nor an erase is tried while the supply is low.
bool storage_write(const uint8_t *to, const void *from, size_t size);

#endif
