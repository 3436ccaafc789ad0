// The requests that start new firmware and confirm it after its trial boot. Uses control and the store.
#ifndef APP_REQUESTS_FIRMWARE_H
#define APP_REQUESTS_FIRMWARE_H

#include <stdint.h>

#include "app/base/verdict.h"

// Ends any earlier update, so that the staged slot can be erased. NULL if the flash failed.
const uint8_t *firmware_claim_slot(void);
// Checks the image there. The bootloader hears of it only when the host starts it, so a host that dies costs nothing.
verdict firmware_stage(void);

// Resets when the host has asked for it, or has left a trial unconfirmed for too long.
void firmware_poll(void);

#endif
