// Packets on a byte stream: a CRC-32 is appended, COBS removes every zero, and a zero stands at each end.
#ifndef APP_FRAME_H
#define APP_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "protocol.h"

typedef struct {
    uint8_t id, error;
    uint16_t sequence;
    uint32_t payload[MAX_PAYLOAD / 4 + 1]; // with room for the CRC
} packet;

#define PACKET_HEADER_BYTES 4U
#define FRAME_BYTES(payload_bytes) ((payload_bytes) + 12 + ((payload_bytes) + 8) / 254)

// Starts zeroed.
typedef struct {
    packet packet;
    size_t payload_bytes; // these two describe a whole packet
    uint32_t crc;
    size_t filled;
    uint8_t left; // bytes until the next COBS code
    bool zero_due, started, overflowed;
} frame_parser;

typedef enum {
    FRAME_PARTIAL,
    FRAME_WHOLE,
    FRAME_GARBLED,
} frame_result;

// Takes bytes from `*bytes` up to `end`, or to the end of a frame, and advances `*bytes`.
// After FRAME_WHOLE the packet is valid until the next call.
frame_result frame_parse(frame_parser *parser, const uint8_t **bytes, const uint8_t *end);

// Appends the CRC to `message`, writes its frame, and returns the frame's size: at most FRAME_BYTES(payload_bytes).
size_t frame_encode(packet *message, size_t payload_bytes, uint8_t *frame);

#endif
