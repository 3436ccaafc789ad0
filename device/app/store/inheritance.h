// Hands what was saved for the installed controller on to its refit. Uses the journal and the slots.
#ifndef APP_STORE_INHERITANCE_H
#define APP_STORE_INHERITANCE_H

#include "app/store/slots.h"

// Copies the saved settings and the match to this directory's active slot from its other one. Call it before the
// directory is written, so that the refit is never installed without them.
bool inheritance_write(const slot_directory *wanted);

#endif
