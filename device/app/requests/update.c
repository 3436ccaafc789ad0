#include "app/requests/update.h"

#include "app/control.h"
#include "app/base/faults.h"
#include "app/realtime/motion.h"
#include "board/serial.h"
#include "board/system.h"
#include "boot/image.h"
#include "boot/trailer.h"

#define TRIAL_MS 30000U

static bool on_trial, reset_due;

void update_boot(void)
{
    on_trial = trailer_state() == UPDATE_ON_TRIAL;
    if (trailer_state() == UPDATE_REVERTED) {
        fault_note(FAULT_REVERTED, 0);
        trailer_mark(UPDATE_NONE);
    }
}

bool update_on_trial(void)
{
    return on_trial;
}

static bool end_update(void)
{
    if (!trailer_mark(UPDATE_NONE))
        return false;
    if (on_trial) {
        on_trial = false;
        control_select(SOURCE_LIVE, false);
    }
    return true;
}

const uint8_t *update_claim_slot(void)
{
    return end_update() ? FIRMWARE_STAGED : NULL;
}

verdict update_request(void)
{
    if (!image_valid(FIRMWARE_STAGED))
        return REFUSED(ERROR_IMAGE);
    return trailer_mark(UPDATE_REQUESTED) ? ACCEPTED : REFUSED(ERROR_FLASH);
}

// The new firmware may hear this again, if the old one's reply was lost. A second reset would revert it.
verdict handle_start_firmware(exchange *x)
{
    (void)x;
    reset_due = trailer_state() == UPDATE_REQUESTED;
    return ACCEPTED;
}

verdict handle_confirm_firmware(exchange *x)
{
    (void)x;
    return !on_trial || end_update() ? ACCEPTED : REFUSED(ERROR_FLASH);
}

void update_poll(void)
{
    if (reset_due || (on_trial && motion_uptime_ms() > TRIAL_MS)) {
        control_pause();
        board_serial_flush();
        board_reset();
    }
}
