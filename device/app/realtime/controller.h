// The controller in RAM, and the test by which the board admits one.
// Uses the core, and what the drivers say of their costs.
#ifndef APP_REALTIME_CONTROLLER_H
#define APP_REALTIME_CONTROLLER_H

#include "app/base/verdict.h"
#include "drivers/front_end.h"
#include "drivers/hand.h"
#include "myo/file.h"
#include "myo/pipeline.h"

typedef struct {
    bool loaded, has_hand, in_ram;
    myo_pipeline pipeline;
    sample_format format;
    front_end_cost front_end;
    uint32_t step_us;
    myo_hand hand;
    hand_cost hand_cost;
} loaded_controller;

extern loaded_controller controller;

// Replaces the controller, while control is paused. After a refusal there is none.
verdict controller_load(myo_bytes file);
void controller_unload(void);

// The size of the HAND section that a hand was loaded from, which starts at its header.
static inline size_t hand_section_bytes(const myo_hand *hand)
{
    return (size_t)((const uint8_t *)(hand->pads + hand->header->pads) - (const uint8_t *)hand->header);
}

verdict format_check(const sample_format *format);

// Upper bounds for the whole firmware, with flash wait states.
typedef struct {
    uint64_t step_cycles, latency_cycles;
} controller_bounds;
controller_bounds controller_cost(uint32_t mhz);

// Whether the loaded controller keeps its deadlines at this clock.
verdict controller_admit(uint32_t mhz);

#endif
