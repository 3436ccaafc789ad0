// The packet parser on any bytes, however they are chunked; and any payload through the encoder and back.
#include <stdlib.h>
#include <string.h>

#include "app/base/packet.h"

static uint32_t digest(const uint8_t *data, size_t size, size_t chunk)
{
    packet_parser *parser = calloc(1, sizeof *parser);
    uint32_t sum = 0;
    for (const uint8_t *next = data, *end = data + size; next < end;) {
        const parse_result result = packet_parse(parser, &next, (size_t)(end - next) < chunk ? end : next + chunk);
        if (result == PACKET_WHOLE && parser->payload_bytes > MAX_PAYLOAD)
            abort();
        if (result != PACKET_PARTIAL)
            sum = sum * 31 + (result == PACKET_WHOLE ? parser->crc : 1);
    }
    free(parser);
    return sum;
}

// The same bytes come first as noise.
static void round_trip(const uint8_t *data, size_t size)
{
    static packet message;
    memcpy(&message, data, size);
    const size_t payload_bytes = size - PACKET_HEADER_BYTES;
    uint8_t *encoded = malloc(ENCODED_BYTES(payload_bytes));
    const uint8_t *end = encoded + packet_encode(&message, payload_bytes, encoded);

    packet_parser *parser = calloc(1, sizeof *parser);
    parse_result result = PACKET_PARTIAL;
    for (const uint8_t *next = data; next < data + size;)
        packet_parse(parser, &next, data + size);
    for (const uint8_t *next = encoded; next < end;)
        result = packet_parse(parser, &next, end);
    if (result != PACKET_WHOLE || parser->payload_bytes != payload_bytes || memcmp(&parser->packet, data, size) != 0)
        abort();
    free(parser);
    free(encoded);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size && digest(data, size, size) != digest(data, size, data[0] % 9 + 1))
        abort();
    if (size >= PACKET_HEADER_BYTES && size <= PACKET_HEADER_BYTES + MAX_PAYLOAD)
        round_trip(data, size);
    return 0;
}
