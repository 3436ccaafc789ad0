// Answers the host's requests, one at a time, from the main loop. protocol.toml defines them. Uses their handlers.
#ifndef APP_REQUESTS_DISPATCH_H
#define APP_REQUESTS_DISPATCH_H

#include <stdbool.h>
#include <stdint.h>

void dispatch_poll(void);

// Whether the host has let its lease run out, or given way to another, so that what it borrowed is taken back.
bool dispatch_host_gone(void);
uint32_t dispatch_bad_packets(void);

#endif
