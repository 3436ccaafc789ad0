// A few small records in two flash sectors. A write takes effect whole or not at all, wherever the power fails.
//
// Records are appended, and the last sound one of each key counts. When a sector is full or ends in a torn record,
// those are copied to the other sector, whose header is written last of all. Uses only the storage.
#ifndef APP_STORE_JOURNAL_H
#define APP_STORE_JOURNAL_H

#include <stdbool.h>
#include <stddef.h>

#include "myo/file.h"

typedef enum {
    KEY_CONTROLLERS,
    KEY_CLOCK,
    KEY_SETTINGS, // of slot 0, then of slot 1
    JOURNAL_KEYS = KEY_SETTINGS + 2,
} journal_key;

void journal_open(void);

// Erases the sector that is not in use, so that the next copy need not stop the hand for that.
void journal_make_room(void);

// Empty if there is none. It stays readable through the next write, but no longer.
myo_bytes journal_read(unsigned key);

// The record is these parts, one after another, each of whole words. All keys together must fit a sector.
bool journal_write(unsigned key, const myo_bytes *parts, size_t count);

#endif
