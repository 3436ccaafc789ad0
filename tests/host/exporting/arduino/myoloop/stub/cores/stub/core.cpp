// Only ever linked.
#include <stddef.h>

#include "Arduino.h"

SerialPort Serial;

// clang-format off
int analogRead(uint8_t) { return 0; }
unsigned long micros() { return 0; }
void delay(unsigned long) {}
void SerialPort::begin(unsigned long) {}
void SerialPort::print(const char *) {}
void SerialPort::print(double) {}
void SerialPort::println(const char *) {}
extern "C" void *memset(void *to, int, size_t) { return to; }
extern "C" void *memcpy(void *to, const void *, size_t) { return to; }
// clang-format on

extern "C" int main()
{
    setup();
    for (;;)
        loop();
}
