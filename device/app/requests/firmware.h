// The requests that start new firmware and confirm it after its trial boot. Uses control and the store.
#ifndef APP_REQUESTS_FIRMWARE_H
#define APP_REQUESTS_FIRMWARE_H

#include <stdint.h>

// Ends any earlier update, so that the staged slot can be erased. NULL if the flash failed.
const uint8_t *firmware_claim_slot(void);

// Resets when the host has asked for it, or has left a trial unconfirmed for too long.
void firmware_poll(void);

#endif
