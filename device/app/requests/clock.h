// The processor's clock, which the host may lower to save the battery.
#ifndef APP_SPEED_H
#define APP_SPEED_H

#include <stdbool.h>

// Goes to the saved clock.
void speed_boot(void);

// False during a passing change.
bool speed_is_usual(void);

// Makes a change that the host asked for, once the reply has left, and ends a passing one when the host has gone.
void speed_poll(void);

#endif
