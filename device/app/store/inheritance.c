#include "app/store/inheritance.h"

#include "app/store/journal.h"

// A slot's record starts by naming its owner: the installation, and in a match also the file's checksum.
static bool hand_on(const slot_directory *wanted, unsigned first_key, size_t owner_bytes)
{
    const uint32_t to = wanted->active, from = 1 - to;
    const uint32_t old_owner[] = {wanted->slots[from].installation, wanted->slots[from].crc};
    const uint32_t new_owner[] = {wanted->slots[to].installation, wanted->slots[to].crc};
    const myo_bytes record = journal_read(first_key + from);
    if (record.size < owner_bytes || __builtin_memcmp(record.data, old_owner, owner_bytes) != 0)
        return true;
    const myo_bytes parts[] = {
        {(const uint8_t *)new_owner, owner_bytes},
        {record.data + owner_bytes, record.size - owner_bytes},
    };
    return journal_write(first_key + to, parts, 2);
}

bool inheritance_write(const slot_directory *wanted)
{
    return hand_on(wanted, KEY_SETTINGS, sizeof(uint32_t)) && hand_on(wanted, KEY_MATCH, 2 * sizeof(uint32_t));
}
