#include "positions.h"

MYO_COLD bool myo_may_move(const myo_stage *stage, bool *waiting, bool resting)
{
    const myo_pipeline *pipeline = stage->pipeline;
    const bool frozen = pipeline->motionless || pipeline->unsettled;
    bool is_open = true;
    bool was_open = true;
    for (uint32_t i = 0; i < stage->outputs; i++) {
        is_open &= pipeline->positions[i] == 0;
        was_open &= stage->out[i] == 0;
    }
    if (is_open && (frozen || !was_open))
        *waiting = true;
    else if (resting)
        *waiting = false;
    return !frozen && !*waiting;
}
