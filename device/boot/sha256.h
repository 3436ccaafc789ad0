// SHA-256, by which an image is checked. Uses nothing.
#ifndef BOOT_SHA256_H
#define BOOT_SHA256_H

#include <stddef.h>
#include <stdint.h>

#define SHA256_BYTES 32U

void sha256(const uint8_t *data, size_t size, uint8_t digest[SHA256_BYTES]);

#endif
