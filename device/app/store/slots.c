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

const uint8_t *slots_claim_spare(void)
{
    slot_directory now = slots_read();
    const uint32_t spare = 1 - now.active;
    if (now.slots[spare].size) {
        now.slots[spare].size = 0;
        if (!slots_write(&now))
            return NULL;
    }
    return CONTROLLER_SLOT(spare);
}

slot_directory slots_with_previous(void)
{
    slot_directory wanted = slots_read();
    wanted.active = 1 - wanted.active;
    return wanted;
}

slot_directory slots_with_spare(uint32_t size, uint32_t crc)
{
    slot_directory wanted = slots_with_previous();
    wanted.slots[wanted.active].size = size;
    wanted.slots[wanted.active].crc = crc;
    wanted.slots[wanted.active].installation = ++wanted.installations;
    return wanted;
}
