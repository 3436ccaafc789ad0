// Receives a controller or a firmware image into a spare slot, while the installed controller goes on running.
#ifndef APP_UPLOAD_H
#define APP_UPLOAD_H

#include "app/requests/dispatch.h"
#include "myo/file.h"

// Ends the upload of a controller without installing it.
verdict upload_take_controller(myo_bytes *file);

#endif
