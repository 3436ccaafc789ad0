// How far a firmware update has come, as the application sees it. Uses the bootloader's image and trailer.
#ifndef APP_STORE_UPDATE_H
#define APP_STORE_UPDATE_H

#include <stdbool.h>

#include "app/base/verdict.h"

// Logs an update that was reverted.
void update_boot(void);

// Firmware on trial moves no hand.
bool update_on_trial(void);

// Checks the staged image, and asks the bootloader to try it.
verdict update_request(void);
bool update_requested(void);

// Ends any update, which during a trial confirms it. False if the flash failed.
bool update_end(void);

#endif
