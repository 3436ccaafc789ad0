// The real-time half of a refit: its memory, the posture that the hand shows, and the sums over each step.
// Uses the core's refit, the controller in RAM, and the part of the pool that the controller leaves free.
#ifndef APP_REALTIME_CUEING_H
#define APP_REALTIME_CUEING_H

#include "app/base/verdict.h"
#include "myo/file.h"
#include "myo/refit.h"

// From the main loop, while no cues are shown. `installed` is the loaded controller's file, in flash.
// It leaves the controller as it is, whether it is refused or not.
verdict cueing_prepare(myo_bytes installed);
// What was prepared. It lasts until a controller is loaded.
myo_refit *cueing_refit(void);

// From the decoder: the DoF to show now.
const int32_t *cueing_posture(void);
// From the decoder, after each step. One that is not `sound` is not learnt from, though the cues go on.
void cueing_step(bool sound);

#endif
