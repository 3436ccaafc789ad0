// The requests that read and switch the installed controller. Uses control and the store.
#ifndef APP_REQUESTS_CONTROLLERS_H
#define APP_REQUESTS_CONTROLLERS_H

#include "app/base/verdict.h"
#include "app/store/slots.h"

// Goes live with the controller that this directory names. If the board refuses it, the old one goes on.
verdict controllers_switch(slot_directory wanted);

#endif
