#include "app/requests/clock.h"

#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/store/journal.h"
#include "app/store/settings.h"
#include "app/store/store.h"
#include "board/serial.h"
#include "board/system.h"

static uint32_t wanted_mhz, usual_mhz;

void speed_boot(void)
{
    const myo_bytes record = journal_read(KEY_CLOCK);
    if (record.size == sizeof(uint32_t) && board_supports_clock(*(const uint32_t *)record.data))
        board_set_clock(*(const uint32_t *)record.data);
    usual_mhz = board_clock_mhz();
}

bool speed_is_usual(void)
{
    return board_clock_mhz() == usual_mhz;
}

// A passing change is not refused, as the bench needs it; a controller that then cannot keep up does not run.
verdict handle_set_clock(exchange *x)
{
    const set_clock_request *request = x->request;
    if (!board_supports_clock(request->mhz))
        return REFUSED(ERROR_CLOCK, request->mhz);
    if (request->save) {
        if (control_source() == SOURCE_BENCH)
            control_select(SOURCE_LIVE, false);
        const verdict result = controller.loaded ? controller_admit(request->mhz) : ACCEPTED;
        if (result.error)
            return result;
        if (!journal_write(KEY_CLOCK, &(myo_bytes){(const uint8_t *)&request->mhz, sizeof request->mhz}, 1))
            return REFUSED(ERROR_FLASH);
        usual_mhz = request->mhz;
    }
    wanted_mhz = request->mhz == board_clock_mhz() ? 0 : request->mhz;
    return ACCEPTED;
}

void speed_poll(void)
{
    if (!speed_is_usual() && link_silence_ms() > LEASE_MS && !board_crystal_failed())
        wanted_mhz = usual_mhz;
    if (!wanted_mhz)
        return;
    control_pause();
    board_serial_flush();
    board_set_clock(wanted_mhz);
    wanted_mhz = 0;
    settings_stash();
    store_load();
    control_resume();
}
