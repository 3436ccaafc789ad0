// The first half of a refit: the cues, and the sums over the steps that follow them.
//
// The caller's memory holds a copy of the stage's header, and a row for each class: the sum of each axis, and the
// running mean of each amplitude. An axis is within 2^13 and a class takes under 2^16 steps, so its sum fits.
#include "positions.h"
#include "refit/rows.h"

#define FIRST_REST_MS 4000
#define ALL_MOVEMENTS_MS 54000
#define LONGEST_TURN_MS 5000 // a movement and the pause after it
#define REACTION_MS 1000     // for the hand to get there, and the wearer to follow
#define SKIPPED_STEPS 3      // at the start of a label, while the envelopes still hold what came before
#define SHAPE_SETTINGS 4     // for each DoF; the last two are its range

extern const myo_kind myo_kind_shape;

MYO_COLD static const myo_stage *find(const myo_pipeline *pipeline, const myo_kind *kind)
{
    for (uint32_t i = 0; i < pipeline->program->stages; i++) {
        if (pipeline->stages[i].kind == kind)
            return &pipeline->stages[i];
    }
    return NULL;
}

MYO_COLD static uint32_t steps_in(const myo_program *program, uint32_t duration_ms)
{
    const uint64_t samples = myo_divide_wide((uint64_t)duration_ms * (program->rate_millihz / 1000), 1000);
    return (uint32_t)myo_max((int32_t)myo_divide_wide(samples, program->step_samples), 1);
}

MYO_COLD static int32_t goal(const myo_refit *refit, uint32_t number, uint32_t dof)
{
    const myo_drive *table = refit->drive->parameters;
    const int32_t wanted = table->goals[number * refit->drive->outputs + dof];
    const int32_t *range = refit->shape->settings + SHAPE_SETTINGS * dof + 2;
    return wanted == MYO_UNMOVED ? 0 : myo_clamp(wanted, range[0], range[1]);
}

MYO_COLD static void show(myo_refit *refit, uint32_t number, uint32_t steps)
{
    refit->number = number;
    refit->cue_steps = steps;
    for (uint32_t dof = 0; dof < refit->drive->outputs; dof++)
        refit->dofs[dof] = goal(refit, number, dof);
}

// False if there is no movement that the hand can show.
MYO_COLD static bool plan(myo_refit *refit, const myo_pipeline *pipeline, uint32_t classes, uint64_t visible)
{
    refit->drive = find(pipeline, &myo_kind_drive);
    refit->shape = find(pipeline, &myo_kind_shape);
    if (!refit->drive || !refit->shape || refit->shape->outputs != refit->drive->outputs ||
        ((const myo_drive *)refit->drive->parameters)->rows != classes)
        return false;
    uint32_t movements = 0;
    for (uint32_t number = 1; number < classes; number++) {
        bool seen = false;
        for (uint32_t dof = 0; dof < refit->drive->outputs; dof++)
            seen |= (visible >> dof & 1) && goal(refit, number, dof);
        refit->unshown |= (uint32_t)seen << number;
        movements += seen;
    }
    if (movements == 0)
        return false;
    const uint32_t turn_ms = (uint32_t)myo_min(ALL_MOVEMENTS_MS / (int32_t)movements, LONGEST_TURN_MS);
    refit->pause_steps = steps_in(pipeline->program, turn_ms / 3);
    refit->show_steps = steps_in(pipeline->program, turn_ms - turn_ms / 3);
    refit->reaction_steps = steps_in(pipeline->program, REACTION_MS);
    show(refit, 0, steps_in(pipeline->program, FIRST_REST_MS));
    refit->steps_left = refit->cue_steps + movements * (refit->show_steps + refit->pause_steps);
    return true;
}

MYO_COLD myo_refit_state myo_refit_begin(myo_refit *refit, const myo_pipeline *pipeline, const void *file,
                                         uint64_t visible, void *memory, size_t memory_bytes)
{
    __builtin_memset(refit, 0, sizeof *refit);
    refit->state = MYO_REFIT_UNSUITED;
    refit->prototypes = find(pipeline, &myo_kind_prototypes);
    if (!refit->prototypes)
        return refit->state;
    const myo_prototypes *p = refit->prototypes->parameters;
    if (p->classes > MYO_REFIT_MAX_CLASSES || p->channels == 0 ||
        (visible && !plan(refit, pipeline, p->classes, visible)))
        return refit->state;
    const uint32_t bytes = (uint32_t)((const uint8_t *)myo_row(p, p->classes) - (const uint8_t *)p);
    if (bytes > memory_bytes)
        return refit->state = MYO_REFIT_NO_MEMORY;

    __builtin_memset(memory, 0, bytes);
    *(myo_prototypes *)memory = *p;
    refit->memory = memory;
    refit->file = file;
    refit->size = ((const uint32_t *)file)[MYO_SIZE_OFFSET / sizeof(uint32_t)];
    refit->ranges[1] = (myo_refit_range){(uint32_t)((const uint8_t *)p - refit->file), bytes, memory};
    return refit->state = MYO_REFIT_GATHERING;
}

// A jolt or hum may be the new day's doing, as the guard's limits are the old day's. A dead electrode is not.
MYO_COLD static bool is_sound(const myo_pipeline *pipeline)
{
    for (uint32_t i = 0; i < pipeline->program->inputs; i++) {
        if (pipeline->channel_state[i] != MYO_CHANNEL_GOOD && pipeline->channel_state[i] <= MYO_CHANNEL_LEAD_OFF)
            return false;
    }
    return !pipeline->hold && !pipeline->unsettled;
}

MYO_COLD static void add_step(myo_refit *refit, const myo_prototypes *p, uint32_t number)
{
    myo_refit_tally *tally = &refit->tallies[number];
    myo_cell *row = myo_new_row(refit, number);
    const int32_t *point = refit->prototypes->in;
    const int32_t *odds = point + p->axes;
    const int32_t *levels = odds + p->classes;
    tally->steps++;
    for (uint32_t i = 0; i < p->axes; i++)
        row[i].sum += MYO_SATURATE(point[i], MYO_SMALL_BITS);

    bool recognised = true;
    for (uint32_t i = 0; i < p->classes; i++)
        recognised &= odds[i] <= odds[number];
    tally->recognised = (uint16_t)(tally->recognised + recognised);

    int32_t strength = 0;
    for (uint32_t i = 0; i < p->channels; i++) {
        const int32_t amplitude = myo_amplitude(levels[i]);
        int32_t *mean = &row[p->axes + i].amplitude;
        *mean += myo_divide_rounded(amplitude - *mean, tally->steps);
        strength += amplitude / p->channels;
    }
    refit->smoothed += (strength - refit->smoothed) / 8;
    tally->peak = myo_max(tally->peak, refit->smoothed);
}

MYO_COLD void myo_refit_gather(myo_refit *refit, int32_t number)
{
    if (refit->state != MYO_REFIT_GATHERING)
        return;
    const myo_prototypes *p = refit->prototypes->parameters;
    if (number != refit->last_number) {
        refit->last_number = number;
        refit->run_steps = 0;
        refit->smoothed = 0;
    }
    if ((uint32_t)number >= p->classes || refit->tallies[number].cued == UINT16_MAX)
        return;
    refit->asked |= 1U << number;
    if (refit->run_steps++ < SKIPPED_STEPS)
        return;
    refit->tallies[number].cued++;
    if (is_sound(refit->prototypes->pipeline))
        add_step(refit, p, (uint32_t)number);
}

MYO_COLD void myo_refit_finish(myo_refit *refit)
{
    if (refit->state == MYO_REFIT_GATHERING)
        refit->state = MYO_REFIT_COMPUTING;
}

MYO_COLD myo_refit_state myo_refit_step(myo_refit *refit)
{
    if (refit->state != MYO_REFIT_GATHERING || refit->steps_left == 0)
        return refit->state;
    myo_refit_gather(refit, refit->counting ? (int32_t)refit->number : -1);
    refit->shown_steps++;
    if (--refit->steps_left == 0) {
        myo_refit_finish(refit);
    } else if (--refit->cue_steps == 0) {
        const uint32_t next = refit->number || !refit->unshown ? 0 : (uint32_t)__builtin_ctz(refit->unshown);
        refit->unshown &= ~(1U << next);
        refit->shown_steps = 0;
        show(refit, next, next ? refit->show_steps : refit->pause_steps);
    }
    // Only the first rest counts: a pause is too short to be sure that the wearer has let go.
    const bool pausing = refit->number == 0 && refit->asked > 1;
    refit->counting = !pausing && refit->shown_steps >= refit->reaction_steps;
    return refit->state;
}
