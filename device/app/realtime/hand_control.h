// One tick of the hand: senses it, runs contact control toward the supervisor's position, and sends the result through
// the supervisor's limits. Every hand goes this one way. Uses the supervisor and the hand's driver.
#ifndef APP_REALTIME_HAND_CONTROL_H
#define APP_REALTIME_HAND_CONTROL_H

#include "app/realtime/supervisor.h"
#include "drivers/hand.h"

typedef struct {
    bool silent;       // FAULT_HAND_SILENT: the supervisor holds
    bool bad_sensor;   // FAULT_HAND_SENSOR: reported only, so that it never traps the wearer
    uint32_t contacts; // a bit for each pad that touches, for telemetry
} hand_report;

// From the main loop. `hand` and the live `settings` stay valid until the stop.
void hand_control_start(const myo_hand *hand, const int32_t *settings);
void hand_control_stop(void);

// Every TICK_US between those two, just after supervisor_tick and ahead of the decoder. When rehearsing for the bench,
// it does a tick's slowest work.
hand_report hand_control_tick(supervisor *s, bool rehearsing);

#endif
