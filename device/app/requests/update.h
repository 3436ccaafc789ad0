// The application's part in a firmware update: it stages the image, and after the trial boot confirms itself.
#ifndef APP_UPDATE_H
#define APP_UPDATE_H

#include "app/requests/dispatch.h"

// Logs an update that was reverted.
void update_boot(void);

// Firmware on trial moves no hand.
bool update_on_trial(void);

// Ends any earlier update, so that the staged slot can be erased. NULL if the flash failed.
const uint8_t *update_claim_slot(void);
// Checks the staged image, and asks the bootloader to try it.
verdict update_request(void);

// Resets when the host has asked for it, or has left a trial unconfirmed for too long.
void update_poll(void);

#endif
