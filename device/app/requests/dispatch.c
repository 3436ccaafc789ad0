#include "app/requests/dispatch.h"

#include "app/base/sending.h"
#include "app/base/uptime.h"
#include "app/control.h"
#include "app/requests/handlers.h"
#include "board/serial.h"

static packet_parser parser;
static uint32_t heard_ms, bad_packets;

// A request that is repeated because its reply was lost gets that reply again, and is not run twice.
static packet reply;
static size_t reply_bytes;
static uint32_t answered_crc;

// Checks the request's length, and readies the reply and the board for its handler.
static bool prepare(exchange *x, size_t request_bytes, bool has_tail, size_t fixed_reply_bytes, bool during_bench)
{
    if (parser.payload_bytes < request_bytes || (parser.payload_bytes > request_bytes && !has_tail))
        return false;
    x->tail_bytes = parser.payload_bytes - request_bytes;
    reply_bytes = fixed_reply_bytes;
    __builtin_memset(reply.payload, 0, fixed_reply_bytes);
    if (!during_bench && control_source() == SOURCE_BENCH)
        control_enter(CONTROL_LIVE);
    return true;
}

static verdict dispatch(exchange *x)
{
    switch (parser.packet.id) {
#define CASE(name, id, ...)                                                                                            \
    case id:                                                                                                           \
        return prepare(x, __VA_ARGS__) ? handle_##name(x) : REFUSED(ERROR_MALFORMED);
        PROTOCOL_REQUESTS(CASE)
#undef CASE
    default:
        return REFUSED(ERROR_UNKNOWN_MESSAGE);
    }
}

static void serve(void)
{
    exchange x = {.request = parser.packet.payload, .reply = reply.payload};
    const verdict result = dispatch(&x);
    reply.id = (uint8_t)(parser.packet.id | REPLY_BIT);
    reply.error = (uint8_t)result.error;
    reply.sequence = parser.packet.sequence;
    reply_bytes += x.reply_tail_bytes;
    if (result.error) {
        __builtin_memcpy(reply.payload, result.numbers, sizeof result.numbers);
        reply_bytes = sizeof result.numbers;
    }
    answered_crc = parser.crc;
}

static void answer(void)
{
    if (parser.packet.id >= NOTICE_GARBLED)
        return; // the board's own output, echoed by a terminal or a miswired cable
    if (!reply.id || parser.packet.sequence != reply.sequence || parser.crc != answered_crc)
        serve();
    send_packet(&reply, reply_bytes);
    heard_ms = uptime_ms();
}

// The parser's packet is free between packets.
static void report_garbled(void)
{
    *(garbled_notice *)parser.packet.payload = (garbled_notice){++bad_packets};
    if (sending_has_room(sizeof(garbled_notice)))
        send_notice(&parser.packet, NOTICE_GARBLED, sizeof(garbled_notice));
}

void dispatch_poll(void)
{
    // Twice covers the ring's wrap, and a flood of bytes cannot keep the main loop here.
    for (int pass = 0; pass < 2; pass++) {
        const uint8_t *next;
        const size_t count = board_serial_read(&next);
        if (!count)
            return;
        for (const uint8_t *end = next + count; next < end;) {
            const parse_result result = packet_parse(&parser, &next, end);
            if (result == PACKET_WHOLE)
                answer();
            else if (result == PACKET_GARBLED)
                report_garbled();
        }
    }
}

bool dispatch_host_gone(void)
{
    return uptime_ms() - heard_ms > LEASE_MS;
}

uint32_t dispatch_bad_packets(void)
{
    return bad_packets;
}
