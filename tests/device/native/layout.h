// The pretend board's flash: an array, with smaller slots so that a fuzzer reaches their ends.
#ifndef LAYOUT_H
#define LAYOUT_H

#include <stdint.h>

#define JOURNAL_BYTES 0x4000U
#define FIRMWARE_SLOT_BYTES 0x1000U
#define CONTROLLER_SLOT_BYTES 0x2000U

extern uint8_t pretend_flash[4 * JOURNAL_BYTES + 3 * FIRMWARE_SLOT_BYTES + 2 * CONTROLLER_SLOT_BYTES];

#define JOURNAL_SECTOR(n) (pretend_flash + (n)*JOURNAL_BYTES)
#define FIRMWARE_RUNNING JOURNAL_SECTOR(4)
#define FIRMWARE_STAGED (FIRMWARE_RUNNING + FIRMWARE_SLOT_BYTES)
#define CONTROLLER_SLOT(n) (FIRMWARE_STAGED + 2 * FIRMWARE_SLOT_BYTES + (n)*CONTROLLER_SLOT_BYTES)

#endif
