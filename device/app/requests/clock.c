#include "app/requests/clock.h"

#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/requests/handlers.h"
#include "app/store/kept_hand.h"
#include "app/store/saved_clock.h"
#include "app/store/settings.h"
#include "app/store/store.h"
#include "board/serial.h"
#include "board/system.h"

static uint32_t wanted_mhz; // 0 while no change waits

// A passing change is not refused, as the bench needs it; a controller that then cannot keep up does not run.
verdict handle_set_clock(exchange *x)
{
    const set_clock_request *request = x->request;
    if (!board_supports_clock(request->mhz) || (kept_hand() && !hand_runs_at(kept_hand(), request->mhz)))
        return REFUSED(ERROR_CLOCK, request->mhz);
    if (request->save) {
        const verdict result = controller.loaded ? controller_admit(request->mhz) : ACCEPTED;
        if (result.error)
            return result;
        if (!saved_clock_write(request->mhz))
            return REFUSED(ERROR_FLASH);
    }
    wanted_mhz = request->mhz == board_clock_mhz() ? 0 : request->mhz;
    return ACCEPTED;
}

void clock_poll(bool host_gone)
{
    if (host_gone && board_clock_mhz() != saved_clock_mhz() && !board_crystal_failed())
        wanted_mhz = saved_clock_mhz();
    if (!wanted_mhz)
        return;
    control_pause();
    board_serial_flush();
    board_set_clock(wanted_mhz);
    wanted_mhz = 0;
    // The controller must be admitted anew, and keeps its unsaved settings.
    settings_stash();
    store_load();
    control_resume();
}
