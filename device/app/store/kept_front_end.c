#include "app/store/kept_front_end.h"

#include "app/store/journal.h"
#include "drivers/front_end.h"

_Static_assert(sizeof(front_end_settings) == sizeof(uint32_t), "the settings lie in the journal as one word");

void kept_front_end_boot(void)
{
    const myo_bytes record = journal_read(KEY_FRONT_END);
    if (record.size == sizeof(front_end_settings))
        front_end_set((const void *)record.data);
}

bool kept_front_end_write(void)
{
    _Alignas(uint32_t) const front_end_settings settings = front_end_chosen();
    return journal_keep(KEY_FRONT_END, (myo_bytes){(const uint8_t *)&settings, sizeof settings});
}
