// ROBOTIS's Dynamixel protocol 2.0, in bursts: any packets that get no answer, then at most one that does.
//
// There is no byte stuffing. Within the loader's limits no packet that is sent has two FF in a row, and a status that
// needed stuffing, which no position in reach does, has another length than was asked for.
#ifndef DRIVERS_HANDS_DYNAMIXEL_PACKETS_H
#define DRIVERS_HANDS_DYNAMIXEL_PACKETS_H

#include <stdbool.h>
#include <stdint.h>

#define BURST_BYTES 416U // with its answers
#define PACKET_BYTES 10U // around the parameters
#define BROADCAST_ID 0xFEU

enum {
    INSTRUCTION_REBOOT = 0x08,
    INSTRUCTION_SYNC_READ = 0x82,
    INSTRUCTION_SYNC_WRITE = 0x83,
};

typedef struct {
    uint8_t id;
    bool alert; // the motor has a hardware error
    const uint8_t *data;
} dynamixel_status;

// Starts a burst afresh. What was collected is lost.
void burst_begin(void);
void packet_open(uint32_t id, uint32_t instruction);
void packet_put(uint32_t value, uint32_t bytes);
void packet_close(void);
void burst_send(void);

// Ends the last burst. Each call of the second then gives its next sound status with `bytes` of data, if there is one.
void burst_collect(void);
bool burst_next_status(dynamixel_status *status, uint32_t bytes);

// For the bench: does the work of checking this many bytes.
void burst_rehearse(uint32_t bytes);

#endif
