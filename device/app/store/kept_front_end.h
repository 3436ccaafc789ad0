// The front end's settings, which are the board's and outlive any controller. Uses the journal and the front end.
#ifndef APP_STORE_KEPT_FRONT_END_H
#define APP_STORE_KEPT_FRONT_END_H

#include <stdbool.h>

// Gives the front end the saved settings, before any controller is loaded.
void kept_front_end_boot(void);
// Saves those that it has now.
bool kept_front_end_write(void);

#endif
