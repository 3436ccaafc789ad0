// What the application asks of the hand drivers in drivers/hands/.
#ifndef APP_HAND_H
#define APP_HAND_H

#include <stdbool.h>
#include <stdint.h>

#include "app/realtime/supervisor.h"
#include "myo/contact_hand.h"

// Upper bounds, by which a controller is admitted.
typedef struct {
    uint32_t delay_us;    // from a new target until the hand has it: the wait for its cycle, and the wire
    uint32_t tick_cycles; // of one hand_tick and the driver's interrupts until the next, with flash wait states
} hand_cost;

typedef struct {
    bool silent;       // FAULT_HAND_SILENT: the supervisor holds
    bool bad_sensor;   // FAULT_HAND_SENSOR: reported only, so that it never traps the wearer
    uint32_t contacts; // a bit for each pad that touches, for telemetry
} hand_report;

// False if this build has no driver for the hand.
bool hand_supported(const myo_hand *hand, hand_cost *cost);

// From the main loop. `hand` and the live `settings` stay valid until hand_stop. The clock may have changed.
void hand_start(const myo_hand *hand, const int32_t *settings);

// From the main loop. No tick will come for up to some seconds, so the hand must be left safe without one.
void hand_stop(void);

// Every TICK_US between those two, just after supervisor_tick and ahead of the decoder. It must not wait.
// The driver obeys `s->mode`, aims for `s->position_rad`, and sends only what supervisor_limit_torques or
// supervisor_limit_angles has passed. When rehearsing for the bench, it also does a tick's slowest work, answered or
// not.
hand_report hand_tick(supervisor *s, bool rehearsing);

#endif
