#include "app/store/storage.h"

#include "app/base/faults.h"
#include "board/flash.h"
#include "board/panel.h"
#include "board/power.h"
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
    if (board_supply_low())
        return false;
    uint32_t pressed_ticks = 0;
    on_erase_begin();
    const bool ok = board_erase_watching_release(start, size, &pressed_ticks);
    on_erase_end(pressed_ticks);
    return logged(ok && storage_blank(start, size), start);
}

bool storage_write(const uint8_t *to, const void *from, size_t size)
{
    return !board_supply_low() && logged(board_flash_write(to, from, size), to);
}
