// The queue holds the front end's own frames. Where a format's rate is not one of the front end's, this turns them into
// frames at that rate as they are read: for the decoder, and apart from that for the telemetry.
// Uses the queue, the core's resampler, and the front end's choice of rate.
#ifndef APP_REALTIME_RESAMPLING_H
#define APP_REALTIME_RESAMPLING_H

#include "drivers/front_end.h"
#include "myo/resampler.h"

// The two cursors count their frames alike.
typedef struct {
    myo_resampler filter; // it has no taps if the queue's frames are at the format's rate already
    myo_resampler_cursor decoded, streamed;
} resampling_state;

extern resampling_state resampling;

// With no taps, and no delay, for a format that needs none.
myo_resampler resampling_filter_for(const sample_format *format);

// Just after queue_reset.
void resampling_reset(const sample_format *format);

// Reads up to `most` frames, out of those in the queue before the counter `end`. Returns how many.
uint32_t resampling_read(myo_resampler_cursor *cursor, uint32_t end, int32_t *frames, uint32_t most);

#endif
