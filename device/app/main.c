// Starts the board, then serves the link. Sampling, decoding and the hand all run in interrupts above this loop.
#include "app/control.h"
#include "app/base/faults.h"
#include "app/store/journal.h"
#include "app/realtime/motion.h"
#include "app/requests/clock.h"
#include "app/store/store.h"
#include "app/telemetry.h"
#include "app/requests/update.h"
#include "board/system.h"

static void start(void)
{
    board_init();
    const uint32_t crashes = faults_boot();
    motion_boot(crashes > 0);
    control_boot(crashes);
    fault_set(FAULT_CLOCK, board_crystal_failed(), 0);
    journal_open();
    if (!crashes)
        journal_make_room();
    update_boot();
    speed_boot();
    store_load();
    control_resume();
}

int main(void)
{
    start();
    for (uint32_t fed_ms = 0;; board_sleep()) {
        link_poll();
        telemetry_poll();
        speed_poll();
        update_poll();
        control_poll();
        // The dog is fed only if the tick runs and this loop does too, so a hang at any level is caught.
        if (motion_uptime_ms() - fed_ms >= 30) {
            fed_ms = motion_uptime_ms();
            board_watchdog_feed();
        }
    }
}
