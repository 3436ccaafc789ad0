#include "app/base/sending.h"

#include "board/serial.h"

bool sending_has_room(size_t payload_bytes)
{
    return board_serial_room() >= ENCODED_BYTES(payload_bytes);
}

void send_packet(packet *message, size_t payload_bytes)
{
    static uint8_t encoded[ENCODED_BYTES(MAX_PAYLOAD)];
    board_serial_write(encoded, packet_encode(message, payload_bytes, encoded));
}

void send_notice(packet *notice, uint8_t id, size_t payload_bytes)
{
    notice->id = id;
    notice->error = 0;
    notice->sequence = 0;
    send_packet(notice, payload_bytes);
}
