// A few small records in flash. A write takes effect whole or not at all, wherever the power fails.
//
// Records are appended to a sector, and the last sound one of each key counts. When it is full or ends in a torn
// record, those are copied to a second sector, whose header is written last of all. Uses only the storage.
#ifndef APP_STORE_JOURNAL_H
#define APP_STORE_JOURNAL_H

#include <stdbool.h>
#include <stddef.h>

#include "myo/file.h"

// There are two pairs of sectors. Firmware 0.1.0 stops reading its pair at a key that it does not know, so a board
// could not go back to it if later keys were there. In the board's own pair, unknown keys are carried along.
typedef enum {
    KEY_CONTROLLERS,
    KEY_CLOCK,
    KEY_SETTINGS, // of slot 0, then of slot 1
    FIRST_BOARD_KEY = KEY_SETTINGS + 2,
    KEY_HAND = FIRST_BOARD_KEY,
    KEY_STOP,
    KEY_WORKED, // the installation that last ran live
    KEY_FRONT_END,
    KEY_SELF_TEST,
    KEY_MATCH, // of slot 0, then of slot 1
    KEY_LAST_MATCH,
    JOURNAL_KEYS = 16,
} journal_key;

void journal_open(void);

// Erases the sectors that are not in use, so that the next copy need not stop the hand for that.
void journal_make_room(void);

// Its data is NULL if there is none. It stays readable until the next erase.
myo_bytes journal_read(unsigned key);

// The record is these parts, one after another, each of whole words. All of a pair's keys together must fit a sector.
bool journal_write(unsigned key, const myo_bytes *parts, size_t count);
// Writes the record, unless it is so already.
bool journal_keep(unsigned key, myo_bytes record);

#endif
