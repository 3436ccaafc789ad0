// Packets on a byte stream: a CRC-32 is appended, COBS removes every zero, and a zero stands at each end.
// Uses only the core's CRC.
#ifndef APP_BASE_PACKET_H
#define APP_BASE_PACKET_H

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
#define ENCODED_BYTES(payload_bytes) ((payload_bytes) + 12 + ((payload_bytes) + 8) / 254)

// Starts zeroed.
typedef struct {
    packet packet;
    size_t payload_bytes; // these two describe a whole packet
    uint32_t crc;
    size_t filled;
    uint8_t left; // bytes until the next COBS code
    bool zero_due, started, overflowed;
} packet_parser;

typedef enum {
    PACKET_PARTIAL,
    PACKET_WHOLE,
    PACKET_GARBLED,
} parse_result;

// Takes bytes from `*bytes` up to `end`, or to the end of a packet, and advances `*bytes`.
// After PACKET_WHOLE the packet is valid until the next call.
parse_result packet_parse(packet_parser *parser, const uint8_t **bytes, const uint8_t *end);

// Appends the CRC to `message`, encodes it, and returns the size: at most ENCODED_BYTES(payload_bytes).
size_t packet_encode(packet *message, size_t payload_bytes, uint8_t *encoded);

#endif
