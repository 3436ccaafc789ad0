// How far a firmware update has come, kept at the end of the staged slot.
//
// Each mark is written after the work that it records, and that work can be repeated, so a torn mark may read either
// way. The marks count only beside a 16-byte request, which is zeroed before the slot is erased again: a torn erase
// cannot bring it back. Shared by the bootloader and the application, and uses only the board's flash.
#ifndef BOOT_TRAILER_H
#define BOOT_TRAILER_H

#include <stdbool.h>

#include "board/flash.h"

#define FIRMWARE_CAPACITY (FIRMWARE_SLOT_BYTES - 32U)

typedef enum {
    UPDATE_NONE,
    UPDATE_REQUESTED, // the staged image is whole
    UPDATE_BACKED_UP, // so is the copy of the old one
    UPDATE_ON_TRIAL,  // the new one has been started once
    UPDATE_REVERTED,  // it was never confirmed, and the old one is back
} update_state;

update_state trailer_state(void);

// Moves on to a later state. UPDATE_NONE ends the update, which during a trial confirms it.
bool trailer_mark(update_state state);

#endif
