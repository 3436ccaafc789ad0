#include "app/store/update.h"

#include "app/base/faults.h"
#include "boot/trailer.h"
#include "protocol.h"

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

bool update_request(void)
{
    return trailer_mark(UPDATE_REQUESTED);
}

bool update_end(void)
{
    if (!trailer_mark(UPDATE_NONE))
        return false;
    on_trial = false;
    return true;
}
