// Receives a controller or a firmware image into spare flash, while the installed controller goes on running.
// Uses the store, and the requests that switch to either.
#ifndef APP_REQUESTS_UPLOAD_H
#define APP_REQUESTS_UPLOAD_H

#include "app/base/verdict.h"
#include "myo/file.h"

// Ends the upload of a controller without installing it.
verdict upload_take_controller(myo_bytes *file);

#endif
