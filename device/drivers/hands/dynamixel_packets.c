#include "drivers/hands/dynamixel_packets.h"

#include "board/dynamixel_bus.h"

#define HEADER 0x00FDFFFFU
#define STATUS 0x55U
#define ALERT 0x80U

// Places in a packet. Its length counts from the instruction on.
enum {
    ID_AT = 4,
    LENGTH_AT = 5,
    INSTRUCTION_AT = 7,
    ERROR_AT = 8,
    DATA_AT = 9
};
#define CRC_BYTES 2U

static uint8_t burst[BURST_BYTES];
static uint32_t packet_at, end; // of the packet being written or looked for, and of the bytes so far

// The polynomial is 8005, highest bit first. It is so sparse that a byte needs only its parity and two shifts.
static uint32_t crc16(const uint8_t *bytes, uint32_t count)
{
    uint32_t crc = 0;
    while (count--) {
        const uint32_t top = (crc >> 8 ^ *bytes++) & 0xFF;
        const uint32_t odd = 0x6996U >> ((top ^ top >> 4) & 15) & 1;
        crc = crc << 8 ^ top << 2 ^ top << 1 ^ odd * 0x8003U;
    }
    return crc & 0xFFFF;
}

static uint32_t half_word(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

void burst_begin(void)
{
    end = 0;
}

__attribute__((noinline)) void packet_put(uint32_t value, uint32_t bytes)
{
    uint32_t at = end;
    for (; bytes && at < BURST_BYTES; bytes--, value >>= 8)
        burst[at++] = (uint8_t)value;
    end = at;
}

void packet_open(uint32_t id, uint32_t instruction)
{
    packet_at = end;
    packet_put(HEADER, 4);
    packet_put(id | instruction << 24, 4); // the length goes between them
}

void packet_close(void)
{
    const uint32_t crc_at = end;
    end = packet_at + LENGTH_AT;
    packet_put(crc_at + CRC_BYTES - packet_at - INSTRUCTION_AT, 2);
    end = crc_at;
    packet_put(crc16(&burst[packet_at], crc_at - packet_at), CRC_BYTES);
}

void burst_send(void)
{
    packet_at = end;
    board_dynamixel_exchange(burst, end, sizeof burst);
}

void burst_collect(void)
{
    end = board_dynamixel_collect();
}

bool burst_next_status(dynamixel_status *status, uint32_t bytes)
{
    const uint32_t crc_at = DATA_AT + bytes, size = crc_at + CRC_BYTES;
    for (; packet_at + size <= end; packet_at++) {
        const uint8_t *packet = &burst[packet_at];
        const bool framed = (half_word(packet) | half_word(packet + 2) << 16) == HEADER &&
                            half_word(packet + LENGTH_AT) == size - INSTRUCTION_AT && packet[INSTRUCTION_AT] == STATUS;
        if (framed && !(packet[ERROR_AT] & ~ALERT) && half_word(packet + crc_at) == crc16(packet, crc_at)) {
            *status = (dynamixel_status){packet[ID_AT], packet[ERROR_AT] != 0, packet + DATA_AT};
            packet_at += size;
            return true;
        }
    }
    return false;
}

void burst_rehearse(uint32_t bytes)
{
    const volatile uint32_t ignored = crc16(burst, bytes);
    (void)ignored;
}
