// Runs the controller on the queue's frames, in an interrupt that pre-empts the link and nothing else.
// Uses the queue, the screening, the resampling and the controller, in that order, and hands each step to the motion.
#ifndef APP_REALTIME_DECODER_H
#define APP_REALTIME_DECODER_H

#include <stdbool.h>
#include <stdint.h>

// The layers above define these. They run in the decoder's interrupt.
void on_step(uint32_t step, uint32_t sample, uint32_t latency_us,
             const uint8_t *channel_states); // the telemetry, after every step
void on_replay_step(void);                   // the replay, after each of its steps
void on_bench_wake(void);                    // the bench, when the decoder wakes
void on_bench_step(uint32_t ready_us);       // and when a command has reached the supervisor

// Starts at the queue's head. `source` is a SOURCE_*: only live steps can be late.
// With `shows_cues` the hand gets a refit's postures in place of the controller's, and the refit gets the steps.
// `installation` tells this controller from any other.
void decoder_start(uint32_t source, bool may_move, bool shows_cues, uint32_t installation);
void decoder_stop(void);

// How many more of the queue's frames it takes for the controller to get this many, which is at least 1.
uint32_t decoder_frames_for(uint32_t controller_frames);

// Between these two the main loop may change settings. Keep it short.
void decoder_lock(void);
void decoder_unlock(void);

typedef struct {
    uint32_t steps, missed_steps, lost_samples;
} decoder_counters;
decoder_counters decoder_count(void);

#endif
