// The part of Arduino's interface that the example uses. core.cpp is enough to link it, and ../../../on_host.cpp runs
// it.
#pragma once
#include <stdint.h>

const uint8_t A0 = 14;
int analogRead(uint8_t pin);
unsigned long micros();
void delay(unsigned long ms);

struct SerialPort {
    void begin(unsigned long baud);
    void print(const char *text);
    void print(double number);
    void println(const char *text);
};
extern SerialPort Serial;

void setup();
void loop();
