// Sees a refit through, from the button's pattern or the host's request to the new controller, and undoes one.
// For the main loop. Uses control, the cueing, the upload and the controllers' slots. docs/refit.md describes it.
#ifndef APP_REQUESTS_REFIT_H
#define APP_REQUESTS_REFIT_H

// Reads the button, and takes a refit that is under way one stage or slice further.
void refit_poll(void);

#endif
