#include "app/store/update.h"

#include "app/base/faults.h"
#include "boot/image.h"
#include "boot/trailer.h"

static bool on_trial;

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

verdict update_request(void)
{
    if (!image_valid(FIRMWARE_STAGED))
        return REFUSED(ERROR_IMAGE);
    return trailer_mark(UPDATE_REQUESTED) ? ACCEPTED : REFUSED(ERROR_FLASH);
}

bool update_requested(void)
{
    return trailer_state() == UPDATE_REQUESTED;
}

bool update_end(void)
{
    if (!trailer_mark(UPDATE_NONE))
        return false;
    on_trial = false;
    return true;
}
