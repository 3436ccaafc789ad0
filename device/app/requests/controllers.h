// The requests that read and switch the installed controller. Uses control and the store.
#ifndef APP_REQUESTS_CONTROLLERS_H
#define APP_REQUESTS_CONTROLLERS_H

#include <stdbool.h>

#include "app/base/verdict.h"
#include "myo/file.h"

// Goes live with a controller that has been uploaded. If the board refuses it, nothing has changed.
verdict controllers_install(myo_bytes file, uint32_t crc);

// Gives up the previous controller, so that an upload goes straight into its slot.
bool controllers_free_spare_slot(void);
// Goes live with a refit that has been uploaded there since. It takes over the installed controller's settings, live
// and saved, and its match; and that controller becomes the previous one.
verdict controllers_install_refit(myo_bytes file, uint32_t crc);

// Withdraws the host's leave to change the hand.
void controllers_keep_hand(void);

#endif
