#include "app/store/storage.h"

#include "app/base/faults.h"
#include "board/flash.h"
#include "protocol.h"

bool storage_blank(const uint8_t *start, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof(uint32_t)) {
        if (*(const uint32_t *)(start + at) != FLASH_BLANK)
            return false;
    }
    return true;
}

static bool logged(bool ok, const uint8_t *where)
{
    if (!ok)
        fault_note(FAULT_FLASH, (uint32_t)(uintptr_t)where);
    return ok;
}

bool storage_erase(const uint8_t *start, size_t size)
{
    if (storage_blank(start, size))
        return true;
    on_erase_begin();
    const bool ok = board_flash_erase(start, size);
    on_erase_end();
    return logged(ok && storage_blank(start, size), start);
}

bool storage_write(const uint8_t *to, const void *from, size_t size)
{
    return logged(board_flash_write(to, from, size), to);
}
