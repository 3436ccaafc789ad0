// What the driver of each front end provides. To add one, write its driver and choose it in drivers/front_end.c.
// A driver uses only the board.
#ifndef DRIVERS_FRONT_ENDS_DRIVER_H
#define DRIVERS_FRONT_ENDS_DRIVER_H

#include <stdbool.h>
#include <stdint.h>

#include "myo/pipeline.h"

#define FRONT_END_MOST_FRAMES 16U // in a batch

// A frame is one sample of every input: the EMG channels, then the elbow's angle if there is one.
typedef struct {
    uint32_t rate_millihz, inputs;
    uint32_t flags; // MYO_INPUT_*
} sample_format;

static inline uint32_t front_end_channels(const sample_format *format)
{
    return format->inputs - ((format->flags & MYO_INPUT_ELBOW) != 0);
}

// Frames on their way from a front end to the application, which owns this.
typedef struct {
    // The application says where the next batch goes. The driver may deliver fewer frames than there is room for.
    int32_t *samples;
    uint32_t stride; // from one frame to the next, in samples
    uint32_t room;   // in frames, from 1 to FRONT_END_MOST_FRAMES
    // The driver says what came.
    bool gathers; // whether it ever delivers more than one frame; if not, `room` is ignored
    uint32_t frames;
    uint32_t ready_us; // when the last of them was converted
    uint32_t lead_off; // a bit for each loose channel
    bool corrupt;      // then none of them may be used
} front_end_batch;

// The application defines these. They run in the sampling interrupt.
void on_batch(void); // the batch is in, and must be given room for the next
void on_frame_missed(void);

// Upper bounds, by which a controller is admitted.
typedef struct {
    uint32_t delay_us;     // until a change at the electrodes shows in full in a conversion
    uint32_t read_us;      // from a conversion until its frame is in
    uint32_t frame_cycles; // the driver's work on a frame, with flash wait states
    uint32_t frame_spin_us;
    uint32_t gap_frames; // the most that pass between two batches
} front_end_cost;

typedef struct {
    bool (*start)(const sample_format *format, front_end_batch *batch); // false if it cannot sample this format
    void (*stop)(void);
    front_end_cost (*cost)(const sample_format *format);
} front_end_driver;

#endif
