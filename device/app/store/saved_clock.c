#include "app/store/saved_clock.h"

#include "app/store/journal.h"
#include "board/system.h"

static uint32_t usual_mhz;

void saved_clock_boot(void)
{
    const myo_bytes record = journal_read(KEY_CLOCK);
    if (record.size == sizeof(uint32_t) && board_supports_clock(*(const uint32_t *)record.data))
        board_set_clock(*(const uint32_t *)record.data);
    usual_mhz = board_clock_mhz();
}

uint32_t saved_clock_mhz(void)
{
    return usual_mhz;
}

bool saved_clock_write(uint32_t mhz)
{
    if (!journal_write(KEY_CLOCK, &(myo_bytes){(const uint8_t *)&mhz, sizeof mhz}, 1))
        return false;
    usual_mhz = mhz;
    return true;
}
