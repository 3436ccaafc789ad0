#include "app/requests/firmware.h"

#include "app/base/uptime.h"
#include "app/control.h"
#include "app/requests/handlers.h"
#include "app/store/update.h"
#include "board/flash.h"
#include "board/serial.h"
#include "board/system.h"
#include "boot/image.h"

static bool staged, reset_due;

static bool end_update(void)
{
    const bool was_on_trial = update_on_trial();
    if (!update_end())
        return false;
    if (was_on_trial)
        control_enter(CONTROL_LIVE); // the firmware is now trusted with the hand
    return true;
}

const uint8_t *firmware_claim_slot(void)
{
    staged = false;
    return end_update() ? FIRMWARE_STAGED : NULL;
}

verdict firmware_stage(void)
{
    staged = image_valid(FIRMWARE_STAGED);
    return staged ? ACCEPTED : REFUSED(ERROR_IMAGE);
}

// The new firmware may hear this again, if the old one's reply was lost. A second reset would revert it.
verdict handle_start_firmware(exchange *x)
{
    (void)x;
    reset_due = staged && update_request();
    return reset_due || !staged ? ACCEPTED : REFUSED(ERROR_FLASH);
}

verdict handle_confirm_firmware(exchange *x)
{
    (void)x;
    return !update_on_trial() || end_update() ? ACCEPTED : REFUSED(ERROR_FLASH);
}

void firmware_poll(void)
{
    if (reset_due || (update_on_trial() && uptime_ms() > TRIAL_MS)) {
        control_pause();
        board_serial_flush();
        board_reset();
    }
}
