// Decides whether a live step may be believed, whatever the controller. A bad step is undone, and once the samples are
// clean again the controller restarts and must fill its windows anew. For the decoder's interrupt.
// Uses the core's input check, the queue's flags and the controller in RAM.
#ifndef APP_REALTIME_SCREENING_H
#define APP_REALTIME_SCREENING_H

#include <stdbool.h>
#include <stdint.h>

#include "app/realtime/supervisor.h"

// From the main loop, while the decoder is stopped. Whatever the controller remembers is from before a gap.
void screening_start(void);
void screening_stop(void);

// The frames that the controller is about to take. Lone spikes are taken out of them.
void screening_push(int32_t *frames, uint32_t count);
// Just after the controller's step. `gap` says that the decoder itself has lost frames in it.
// A `rehearsal` does the work of a clean step, whatever it finds.
step_quality screening_step(bool gap, bool rehearsal);
// Makes the controller's present outputs and positions those that a bad step goes back to.
void screening_keep(void);

typedef struct {
    uint32_t reason;   // why the last step was not believed, as a REASON_*
    uint32_t channels; // a bit for each that is to blame
} screening_verdict;
screening_verdict screening_last(void);

// A myo_channel_state for each input: the channel guard's, or else what was found here.
const uint8_t *screening_channel_states(void);

#endif
