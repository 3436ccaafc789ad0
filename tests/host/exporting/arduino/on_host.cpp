// Runs a sketch on a PC. The ADC reads numbers from stdin until they end, and the serial port is stdout.
#include <cstdio>
#include <cstdlib>

#include "Arduino.h"

SerialPort Serial;
static unsigned long now_us;

int analogRead(uint8_t)
{
    int code = 0;
    if (std::scanf("%d", &code) != 1)
        std::exit(0);
    return code;
}

// clang-format off
unsigned long micros() { return now_us += 50; }
void delay(unsigned long ms) { now_us += 1000 * ms; }
void SerialPort::begin(unsigned long) {}
void SerialPort::print(const char *text) { std::printf("%s", text); }
void SerialPort::print(double number) { std::printf("%.4f", number); }
void SerialPort::println(const char *text) { std::printf("%s\n", text); }
// clang-format on

int main()
{
    setup();
    for (;;)
        loop();
}
