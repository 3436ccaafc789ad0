// How far a firmware update has come, as the application sees it. Uses the bootloader's image and trailer.
#ifndef APP_STORE_UPDATE_H
#define APP_STORE_UPDATE_H

#include <stdbool.h>

// Logs an update that was reverted.
void update_boot(void);

// Firmware on trial moves no hand.
bool update_on_trial(void);

// Asks the bootloader to try the staged image at the next reset. False if the flash failed.
bool update_request(void);

// Ends any update, which during a trial confirms it. False if the flash failed.
bool update_end(void);

#endif
