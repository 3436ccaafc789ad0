// A board made of plain C, so that the application runs on the host under the sanitizers.
#ifndef PRETEND_BOARD_H
#define PRETEND_BOARD_H

#include <stddef.h>
#include <stdint.h>

// The next bytes that the link receives.
void pretend_receive(const uint8_t *bytes, size_t size);

// The front end delivers a frame, if it has been started.
void pretend_sample(void);

#endif
