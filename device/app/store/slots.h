// The two slots for controllers, and the record in the journal that says which is installed. Uses the journal.
#ifndef APP_STORE_SLOTS_H
#define APP_STORE_SLOTS_H

#include <stdbool.h>
#include <stdint.h>

#include "myo/file.h"

// As it lies in the journal.
typedef struct {
    uint32_t active, installations;
    struct {
        uint32_t size, crc;
        uint32_t installation; // a number that no other installation has, which ties saved settings to this one
    } slots[2];
} slot_directory;

slot_directory slots_read(void);
bool slots_write(const slot_directory *directory);
// The file in a directory's active slot, which is empty if there is none.
myo_bytes slots_file_in(const slot_directory *directory);

myo_bytes slots_installed_file(void);
uint32_t slots_installed_crc(void);
uint32_t slots_installation(void);
bool slots_have_previous(void);

// Forgets the previous controller, so that its slot can be erased. NULL if the flash failed.
const uint8_t *slots_claim_spare(void);
// The directory as it would be with the other slot active: as it is, or with a new file in it.
slot_directory slots_with_previous(void);
slot_directory slots_with_spare(uint32_t size, uint32_t crc);

#endif
