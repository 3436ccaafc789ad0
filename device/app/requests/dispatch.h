// Answers the host's requests, one at a time, from the main loop. protocol.toml defines them.
#ifndef APP_LINK_H
#define APP_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "app/base/packet.h"
#include "protocol.h"

// An ERROR_*, or 0, and the two numbers that its text needs.
typedef struct {
    uint32_t error, numbers[2];
} verdict;

#define ACCEPTED ((verdict){0})
#define REFUSED(...) REFUSED_WITH(__VA_ARGS__, 0, 0, 0)
#define REFUSED_WITH(error, first, second, ...) ((verdict){(error), {(uint32_t)(first), (uint32_t)(second)}})

// A request whose fixed fields are all there, and its reply, whose fixed fields start as zeros.
typedef struct {
    const void *request;
    size_t tail_bytes;
    void *reply;
    size_t reply_tail_bytes;
} exchange;

// Each request NAME is served by handle_NAME, which lives beside the thing that it works on.
#define DECLARE_HANDLER(name, ...) verdict handle_##name(exchange *x);
PROTOCOL_REQUESTS(DECLARE_HANDLER)
#undef DECLARE_HANDLER

void link_poll(void);

// Whether a notice of this size can be sent without waiting.
bool link_has_room(size_t payload_bytes);
void link_notify(packet *notice, uint8_t id, size_t payload_bytes);

uint32_t link_silence_ms(void);
uint32_t link_bad_packets(void);

#endif
