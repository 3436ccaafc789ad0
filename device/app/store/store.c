#include "app/store/store.h"

#include "app/base/faults.h"
#include "app/realtime/controller.h"
#include "app/store/saved_clock.h"
#include "app/store/settings.h"
#include "board/system.h"

static verdict load_and_admit(myo_bytes file)
{
    verdict result = controller_load(file);
    if (!result.error)
        result = controller_admit(board_clock_mhz());
    if (result.error)
        controller_unload();
    return result;
}

// A damaged controller is not swapped for the previous one, which the wearer would not expect.
void store_load(void)
{
    const myo_bytes file = slots_installed_file();
    controller_unload();
    const verdict result = file.size ? load_and_admit(file) : ACCEPTED;
    // Being too slow is no fault of the controller's while the bench has lowered the clock.
    const bool too_slow = result.error == ERROR_LOAD || result.error == ERROR_BUDGET;
    const bool excused = too_slow && board_clock_mhz() != saved_clock_mhz();
    fault_set(FAULT_CONTROLLER, result.error && !excused, result.error);
    if (controller.loaded)
        settings_load();
}

verdict store_switch(const slot_directory *wanted)
{
    settings_stash();
    verdict result = load_and_admit(slots_file_in(wanted));
    if (!result.error && !slots_write(wanted))
        result = REFUSED(ERROR_FLASH);
    if (result.error) {
        store_load();
    } else {
        fault_set(FAULT_CONTROLLER, false, 0);
        settings_load();
    }
    return result;
}
