// Samples EMG on the analogue pins, decodes it, and prints the outputs for the IDE's Serial Plotter.
//
// A person who wears electrodes must not be wired to the mains: run from a battery, or through a USB isolator.
// This sketch moves nothing. Before yours moves a hand, read "What is not included" in the library's README.md.
#include <wearer.h>

const int ADC_BITS = 10; // analogRead's on most cores; 12 on an ESP32
const unsigned long PERIOD_US = (unsigned long)(1e6 / WEARER_RATE_HZ + 0.5);

static wearer_decoder decoder;
static unsigned long due_us;

// Put your own pins or ADC here, in the order that wearer.h lists. The codes are widened to 24 bits.
static void read_frame(int32_t *frame)
{
    for (int input = 0; input < WEARER_INPUTS; input++)
        frame[input] = (analogRead(A0 + input) - (1 << (ADC_BITS - 1))) * (1 << (24 - ADC_BITS));
}

static void measure_two_seconds(wearer_match *match)
{
    due_us = micros();
    for (long index = 0; index < (long)(2 * WEARER_RATE_HZ); index++, due_us += PERIOD_US) {
        while ((long)(micros() - due_us) < 0) {
        }
        int32_t frame[WEARER_INPUTS];
        read_frame(frame);
        wearer_match_push(match, frame);
    }
}

// Asks the wearer to rest and then to contract, and from that sets each channel's gain.
static bool match_gains()
{
    static wearer_match match;
    wearer_match_result result = wearer_match_begin(&match);
    for (int phase = 0; phase < WEARER_MATCH_PHASES && result == WEARER_MATCH_OK; phase++) {
        Serial.print("Hold: ");
        Serial.println(wearer_match_phase_names[phase]);
        delay(1000);
        measure_two_seconds(&match);
        result = wearer_match_take(&match, phase);
    }
    wearer_gain gains[WEARER_CHANNELS];
    int channel = -1;
    if (result == WEARER_MATCH_OK)
        result = wearer_match_finish(&match, gains, &channel);
    if (result == WEARER_MATCH_OK)
        return wearer_set_gains(&decoder, gains);
    Serial.print("No match. The wearer_match_result, and the channel: ");
    Serial.print(result);
    Serial.print(", ");
    Serial.print(channel);
    Serial.println("");
    return false;
}

static void print_outputs()
{
    for (int output = 0; output < WEARER_OUTPUTS; output++) {
        Serial.print(wearer_read(&decoder, output));
        Serial.print(output + 1 < WEARER_OUTPUTS ? "," : "\n");
    }
}

void setup()
{
    Serial.begin(921600);
    while (!wearer_self_test(&decoder)) {
        Serial.println("The self-test failed: this build does not give the host's bits.");
        delay(1000);
    }
    while (!match_gains())
        delay(3000);
    due_us = micros();
}

// Polling works on every core, but the frames that fall due during a step are sampled late. Where a step takes longer
// than a frame, sample in a timer's interrupt, and push from a queue here.
void loop()
{
    const long late_us = (long)(micros() - due_us);
    if (late_us < 0)
        return;
    if ((unsigned long)late_us > WEARER_STEP_FRAMES * PERIOD_US) {
        Serial.println("Frames were lost.");
        wearer_restart(&decoder);
        due_us = micros();
    }
    due_us += PERIOD_US;

    int32_t frame[WEARER_INPUTS];
    read_frame(frame);
    if (wearer_push(&decoder, frame))
        print_outputs();
}
