// Runs the controller on the queue's frames, in an interrupt that pre-empts the link and nothing else.
#ifndef APP_DECODER_H
#define APP_DECODER_H

#include <stdbool.h>
#include <stdint.h>

// Starts at the queue's head. `source` is a SOURCE_*: only live steps can be late.
void decoder_start(uint32_t source);
void decoder_stop(void);

// Between these two the main loop may change settings. Keep it short.
void decoder_lock(void);
void decoder_unlock(void);

typedef struct {
    uint32_t steps, missed_steps, lost_samples;
} decoder_counters;
decoder_counters decoder_count(void);

#endif
