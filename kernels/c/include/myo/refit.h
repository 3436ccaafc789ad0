// Refits an `everyday` controller to one repetition of each movement. Integer only: every target gives the same bits.
//
//     myo_refit_begin                       once, with the pipeline running
//     myo_refit_step    while GATHERING     after each step of the pipeline; the hand shows `dofs`
//     myo_refit_work    while COMPUTING     from the main loop
//     myo_refit_read    once READY          the new file, to be stored beside the old
//
// Any other state is a refusal. Nothing here writes to the pipeline or its file, so to give up, just stop calling.
// Until the last call the pipeline must stay loaded from the same file; it may be restarted, and its settings changed.
// Calls must not interrupt each other, except that myo_refit_step does nothing unless the state is GATHERING, and
// myo_refit_work nothing unless it is COMPUTING.
#ifndef MYO_REFIT_H
#define MYO_REFIT_H

#include "myo/pipeline.h"

#define MYO_REFIT_MAX_CLASSES 21 // with rest; more could not be shown within a minute
#define MYO_REFIT_RANGES 2
// Memory that is enough for any trained controller of up to 16 channels and 12 classes, or 32 and 10. In general it
// takes 16 + 4 * classes * (channels + axes) bytes, and training gives at most 64 axes.
#define MYO_REFIT_USUAL_BYTES 3856
// Upper bounds on Cortex-M4 cycles, with flash wait states, for up to 32 channels and 64 axes.
#define MYO_REFIT_STEP_CYCLES 12000
#define MYO_REFIT_WORK_CYCLES 120000

// The numbers cross the link, so they never change.
typedef enum {
    MYO_REFIT_GATHERING = 0,
    MYO_REFIT_COMPUTING = 1,
    MYO_REFIT_READY = 2,
    MYO_REFIT_UNSUITED = 3,   // not an `everyday` controller, or one with too many classes or none to show
    MYO_REFIT_NO_MEMORY = 4,  // the caller gave too little
    MYO_REFIT_BAD_SIGNAL = 5, // `number` had too few steps with every electrode sound
    MYO_REFIT_WEAK = 6,       // `number` was hardly stronger than rest: no contraction, or no rest
    MYO_REFIT_UNSTEADY = 7,   // `number` was not held
    MYO_REFIT_ALIKE = 8,      // `number` and `other` were the same contraction
    MYO_REFIT_SWAPPED = 9,    // `number` and `other` were each made for the other
} myo_refit_state;

// Bytes that replace as many of the old file's.
typedef struct {
    uint32_t offset, size;
    const uint8_t *data;
} myo_refit_range;

typedef struct {
    uint16_t cued, steps, recognised; // steps: asked for; of those, sound; of those, known to the network
    int32_t peak;                     // of the smoothed mean amplitude
} myo_refit_tally;

// Read the fields down to `ranges`, and write none. It points into itself, so it must not be moved.
typedef struct {
    myo_refit_state state;
    // Classes are numbered from 0, which is rest, in the order of their labels.
    uint32_t number;               // GATHERING: the class to show now. After a refusal: the class at fault
    uint32_t other;                // after ALIKE or SWAPPED
    bool counting;                 // whether the next step counts toward `number`: not while the wearer catches up
    uint32_t cue_steps;            // how many more steps `number` is shown for
    uint32_t steps_left;           // until the gathering ends
    int32_t dofs[MYO_MAX_OUTPUTS]; // the posture of `number`, within the live range of each DoF. It changes at once
    uint32_t size;                 // of the file, old and new
    myo_refit_range ranges[MYO_REFIT_RANGES]; // once READY, in rising order: the checksum, and the prototypes

    const myo_stage *prototypes, *drive, *shape;
    const uint8_t *file;
    void *memory;
    uint32_t unshown, asked; // a bit for each class
    uint32_t show_steps, pause_steps, reaction_steps, shown_steps;
    int32_t last_number, smoothed;
    uint32_t run_steps, slice, crc;
    myo_refit_tally tallies[MYO_REFIT_MAX_CLASSES];
} myo_refit;

// Starts a refit of `pipeline`, which was loaded from `file`, and returns the state. `memory` is 4-byte aligned, and
// is the refit's until its last call. `visible` has a bit for each DoF that the hand can show: a movement that moves
// none of those is not asked for, and keeps its prototype. With 0 nothing is shown: use myo_refit_gather.
myo_refit_state myo_refit_begin(myo_refit *refit, const myo_pipeline *pipeline, const void *file, uint64_t visible,
                                void *memory, size_t memory_bytes);

// Takes in the step that the pipeline has just finished, held or not, and moves the cues on: rest for 4 s, then each
// movement for up to 3.3 s with a pause after it, and under a minute in all. The caller keeps the pipeline
// `motionless`, and moves the hand to `dofs` at a safe speed.
myo_refit_state myo_refit_step(myo_refit *refit);

// In place of myo_refit_step, for steps that have their own labels. Each counts toward class `number`, or toward none
// if that is negative. Labelled as `number` and `counting` would have had them, they give the same file.
void myo_refit_gather(myo_refit *refit, int32_t number);

// Ends the gathering. myo_refit_step does so by itself.
void myo_refit_finish(myo_refit *refit);

// Does the next slice of the work: checks or moves one class, or sums 1 KiB of the file.
myo_refit_state myo_refit_work(myo_refit *refit);

// Once READY, copies part of the new file: the old one, with `ranges` laid over it. The part lies within `size`.
void myo_refit_read(const myo_refit *refit, uint32_t offset, void *out, uint32_t bytes);

#endif
