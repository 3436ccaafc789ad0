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

// The directory as it would be with the other slot active.
slot_directory slots_with_previous(void);

// Notes that the installed controller runs live on this board, which keeps it in its slot until another has.
void slots_note_working(void);
bool slots_previous_worked_last(void);

#endif
