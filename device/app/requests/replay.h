// Decodes the host's samples, which enter the same queue as the ADC's, and returns every step's outputs.
#ifndef APP_REPLAY_H
#define APP_REPLAY_H

// From the decoder, after each step of a replay.
void replay_step(void);

#endif
