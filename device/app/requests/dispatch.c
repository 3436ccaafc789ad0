#include "app/requests/dispatch.h"

#include "app/realtime/motion.h"
#include "board/serial.h"

static frame_parser parser;
static uint32_t heard_ms, bad_packets;

// A request that is repeated because its reply was lost gets that reply again, and is not run twice.
static packet reply;
static size_t reply_bytes;
static uint32_t answered_crc;

static void send(packet *message, size_t payload_bytes)
{
    static uint8_t frame[FRAME_BYTES(MAX_PAYLOAD)];
    board_serial_write(frame, frame_encode(message, payload_bytes, frame));
}

static bool prepare(exchange *x, size_t request_bytes, bool has_tail, size_t fixed_reply_bytes)
{
    x->tail_bytes = parser.payload_bytes - request_bytes;
    reply_bytes = fixed_reply_bytes;
    __builtin_memset(reply.payload, 0, fixed_reply_bytes);
    return parser.payload_bytes >= request_bytes && (has_tail || !x->tail_bytes);
}

static verdict dispatch(exchange *x)
{
    switch (parser.packet.id) {
#define CASE(name, id, request_bytes, has_tail, fixed_reply_bytes)                                                     \
    case id:                                                                                                           \
        return prepare(x, request_bytes, has_tail, fixed_reply_bytes) ? handle_##name(x) : REFUSED(ERROR_MALFORMED);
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
    send(&reply, reply_bytes);
    heard_ms = motion_uptime_ms();
}

// The parser's packet is free between frames.
static void report_garbled(void)
{
    *(garbled_notice *)parser.packet.payload = (garbled_notice){++bad_packets};
    if (link_has_room(sizeof(garbled_notice)))
        link_notify(&parser.packet, NOTICE_GARBLED, sizeof(garbled_notice));
}

void link_poll(void)
{
    // Twice covers the ring's wrap, and a flood of bytes cannot keep the main loop here.
    for (int pass = 0; pass < 2; pass++) {
        const uint8_t *next;
        const size_t count = board_serial_read(&next);
        if (!count)
            return;
        for (const uint8_t *end = next + count; next < end;) {
            const frame_result result = frame_parse(&parser, &next, end);
            if (result == FRAME_WHOLE)
                answer();
            else if (result == FRAME_GARBLED)
                report_garbled();
        }
    }
}

bool link_has_room(size_t payload_bytes)
{
    return board_serial_room() >= FRAME_BYTES(payload_bytes);
}

void link_notify(packet *notice, uint8_t id, size_t payload_bytes)
{
    notice->id = id;
    notice->error = 0;
    notice->sequence = 0;
    send(notice, payload_bytes);
}

uint32_t link_silence_ms(void)
{
    return motion_uptime_ms() - heard_ms;
}

uint32_t link_bad_packets(void)
{
    return bad_packets;
}
