// Two slots for controllers, each with its saved settings. One record in the journal says which is installed.
#ifndef APP_STORE_H
#define APP_STORE_H

#include "app/requests/dispatch.h"
#include "myo/file.h"

// Loads the installed controller with its saved settings, while control is paused. One that cannot run is a fault.
void store_load(void);

myo_bytes store_file(void);
uint32_t store_crc(void);
bool store_has_previous(void);

// Forgets the previous controller, so that its slot can be erased. NULL if the flash failed.
const uint8_t *store_claim_spare(void);
// Switches to what has been written there, if the board admits it.
verdict store_install_spare(uint32_t size, uint32_t crc);

// The journal's key for the installed controller's settings, and a number that no other installation has.
unsigned store_settings_key(void);
uint32_t store_installation(void);

#endif
