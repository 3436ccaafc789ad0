// Firmware images in MCUboot's format: a header, the code, then records of which one holds the SHA-256 of both.
// Shared by the bootloader and the application. Uses SHA-256 and the board's flash.
#ifndef BOOT_IMAGE_H
#define BOOT_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define IMAGE_HEADER_BYTES 0x200U

typedef struct {
    size_t size, hashed_bytes; // 0 if the slot holds no image
    uint32_t version;          // major, minor, then 16 bits of revision, from the lowest byte up
    const uint8_t *hash;
} image_info;

// Reads the header and the records, trusting neither.
image_info image_describe(const uint8_t *slot);

// Whether the slot holds a whole image, linked for this board.
bool image_valid(const uint8_t *slot);

#endif
