// Lets a host whose adapter cannot do LINK_BAUD have FALLBACK_BAUD. docs/protocol.md has the rules. For the main loop.
// Uses the board's serial port and the uptime.
#ifndef APP_REQUESTS_BAUD_H
#define APP_REQUESTS_BAUD_H

#include <stddef.h>
#include <stdint.h>

// Every byte that arrives, before it is parsed.
void baud_hear(const uint8_t *bytes, size_t count);
// A whole packet has arrived.
void baud_understood(void);
void baud_poll(void);

#endif
