// Puts packets on the link, from the main loop. Uses the packet encoder and the board's serial port.
#ifndef APP_BASE_SENDING_H
#define APP_BASE_SENDING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "app/base/packet.h"

// Whether a payload of this size can be sent without waiting.
bool sending_has_room(size_t payload_bytes);

// Both wait for room.
void send_packet(packet *message, size_t payload_bytes);
void send_notice(packet *notice, uint8_t id, size_t payload_bytes);

#endif
