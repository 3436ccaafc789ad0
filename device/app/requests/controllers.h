// The requests that read and switch the installed controller. Uses control and the store.
#ifndef APP_REQUESTS_CONTROLLERS_H
#define APP_REQUESTS_CONTROLLERS_H

#include "app/base/verdict.h"
#include "myo/file.h"

// Goes live with a controller that has been uploaded. If the board refuses it, nothing has changed.
verdict controllers_install(myo_bytes file, uint32_t crc);

// Withdraws the host's leave to change the hand.
void controllers_keep_hand(void);

#endif
