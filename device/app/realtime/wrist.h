// The wrist's joints, which follow the hand's in every array. They move only while the hand follows the wearer: a
// release leaves them where they are. Uses the supervisor.
#ifndef APP_REALTIME_WRIST_H
#define APP_REALTIME_WRIST_H

#include "app/realtime/supervisor.h"
#include "drivers/hand.h"

// Gives the wrist's joints, in an array for the hand, the angles that they were last sent. The supervisor takes whole
// arrays, and then leaves the wrist as it is.
void wrist_leave_alone(const supervisor *s, const myo_hand *hand, float *angles_rad);

// In each cycle of the wrist's driver: puts its angles, passed by the supervisor, in `angles_rad`. Returns a bit for
// each of its joints that is powered.
uint32_t wrist_command(supervisor *s, const myo_hand *hand, const hand_news *news, const float *sensed_rad,
                       float *angles_rad);

#endif
