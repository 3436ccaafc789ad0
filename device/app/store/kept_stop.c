#include "app/store/kept_stop.h"

#include "app/store/journal.h"
#include "board/power.h"
#include "board/system.h"

// Unlike the noise of power-up.
#define UNSAVED_STOP 0x504F5453U
#define UNSAVED_ARM 0x444D5241U

// No flash is written on a low supply. Meanwhile RAM, which outlasts a brown-out, keeps the change.
static RETAINED uint32_t unsaved;

bool kept_stop(void)
{
    const myo_bytes record = journal_read(KEY_STOP);
    return unsaved == UNSAVED_STOP || (unsaved != UNSAVED_ARM && record.size && record.data[0]);
}

void kept_stop_set(bool stopped)
{
    if (stopped != kept_stop())
        unsaved = stopped ? UNSAVED_STOP : UNSAVED_ARM;
    kept_stop_poll();
}

void kept_stop_poll(void)
{
    static bool failed; // flash that is broken would be erased again and again
    if ((unsaved != UNSAVED_STOP && unsaved != UNSAVED_ARM) || board_supply_low() || failed)
        return;
    const uint32_t stopped = unsaved == UNSAVED_STOP;
    if (journal_keep(KEY_STOP, (myo_bytes){(const uint8_t *)&stopped, sizeof stopped}))
        unsaved = 0;
    else
        failed = !board_supply_low();
}
