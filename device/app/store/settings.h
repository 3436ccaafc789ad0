// The installed controller's live settings. Its last two saves are kept.
// Uses the journal, the slots and the controller in RAM.
#ifndef APP_STORE_SETTINGS_H
#define APP_STORE_SETTINGS_H

#include "app/base/verdict.h"

// Remembers the live values, saved or not, before the installed controller makes room for another.
void settings_stash(void);

// Gives the installed controller, just loaded, the values stashed from it, or else its saved ones.
void settings_load(void);

verdict settings_save(void);
// Makes a RESTORE_* set of values live. Going back to the earlier save also saves it.
verdict settings_restore(uint32_t which);

#endif
