#include "app/store/slots.h"

#include "app/store/journal.h"
#include "board/flash.h"
#include "protocol.h"

_Static_assert(CONTROLLER_SLOT_BYTES <= MAX_CONTROLLER_BYTES, "the host warns of a controller over this size");

slot_directory slots_read(void)
{
    const myo_bytes record = journal_read(KEY_CONTROLLERS);
    return record.size == sizeof(slot_directory) ? *(const slot_directory *)record.data : (slot_directory){0};
}

bool slots_write(const slot_directory *directory)
{
    return journal_write(KEY_CONTROLLERS, &(myo_bytes){(const uint8_t *)directory, sizeof *directory}, 1);
}

myo_bytes slots_file_in(const slot_directory *directory)
{
    return (myo_bytes){CONTROLLER_SLOT(directory->active), directory->slots[directory->active].size};
}

myo_bytes slots_installed_file(void)
{
    const slot_directory now = slots_read();
    return slots_file_in(&now);
}

uint32_t slots_installed_crc(void)
{
    const slot_directory now = slots_read();
    return now.slots[now.active].crc;
}

uint32_t slots_installation(void)
{
    const slot_directory now = slots_read();
    return now.slots[now.active].installation;
}

bool slots_have_previous(void)
{
    const slot_directory now = slots_read();
    return now.slots[1 - now.active].size;
}

slot_directory slots_with_previous(void)
{
    slot_directory wanted = slots_read();
    wanted.active = 1 - wanted.active;
    return wanted;
}

void slots_note_working(void)
{
    const uint32_t installation = slots_installation();
    journal_keep(KEY_WORKED, (myo_bytes){(const uint8_t *)&installation, sizeof installation});
}

bool slots_previous_worked_last(void)
{
    const slot_directory previous = slots_with_previous();
    const myo_bytes record = journal_read(KEY_WORKED);
    return record.size && *(const uint32_t *)record.data == previous.slots[previous.active].installation;
}
