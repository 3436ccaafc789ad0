// Decodes a recording on a PC, and prints the CSV that `myoloop decode` writes.
//
//   replay [FILE]        FILE or stdin has a line of comma-separated samples for each frame, in the recording's units
//   replay --self-test
//
// It exits with 0 for success, 1 for a failed check and 2 for bad input.
#include <errno.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "recording.h"

#define FULL_SCALE (1 << 23)
#define LINE_BYTES (4096 + 64 * WEARER_INPUTS)
#define SPACES " \t\r\n"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

enum {
    FAILED = 1,
    BAD_INPUT = 2
};

static wearer_decoder decoder;

static int fail(int code, const char *message)
{
    (void)fprintf(stderr, "error: %s\n", message);
    return code;
}

// Whether the line is one finite number for each input, and no more.
static bool parse(const char *text, double *samples)
{
    for (int input = 0; input < WEARER_INPUTS; input++) {
        char *end = NULL;
        samples[input] = strtod(text, &end);
        if (end == text || !(samples[input] >= -DBL_MAX && samples[input] <= DBL_MAX))
            return false;
        end += strspn(end, SPACES);
        if (*end != (input + 1 < WEARER_INPUTS ? ',' : '\0'))
            return false;
        text = end + 1;
    }
    return true;
}

// Clips to the ADC's 24 bits, and rounds a half to the even neighbour.
static int32_t to_counts(double x)
{
    if (x <= -FULL_SCALE || x >= FULL_SCALE - 1)
        return x < 0 ? -FULL_SCALE : FULL_SCALE - 1;
    const int32_t below = (int32_t)x - (x < (int32_t)x);
    const double half = below + 0.5;
    return below + (below % 2 ? x >= half : x > half);
}

static void print_row(unsigned long long frame)
{
    printf("%.10g", (double)frame / WEARER_RATE_HZ);
    for (int output = 0; output < WEARER_OUTPUTS; output++) {
        // Stored, so that no compiler fuses the product with the sum and rounds once where the host rounds twice.
        const volatile double scaled = wearer_read_raw(&decoder, output) * output_scales[output];
        printf(",%.10g", scaled + output_offsets[output]);
    }
    printf("\n");
}

static void decode_frame(const double *samples, unsigned long long frame)
{
    static double offsets[WEARER_CHANNELS];
    if (frame == 0) {
        memcpy(offsets, first_frame_is_offset ? samples : stored_offsets, sizeof offsets);
        (void)fwrite(csv_header, 1, sizeof csv_header - 1, stdout);
    }
    int32_t counts[WEARER_INPUTS];
    for (int input = 0; input < WEARER_INPUTS; input++) {
        const double x = samples[input];
        counts[input] = to_counts(input < WEARER_CHANNELS ? (x - offsets[input]) * gain : x * elbow_counts_per_degree);
    }
    if (wearer_push(&decoder, counts))
        print_row(frame);
}

static int replay(FILE *file)
{
    static char line[LINE_BYTES];
    unsigned long long frames = 0;
    for (unsigned long long number = 1; fgets(line, sizeof line, file); number++) {
        const bool marked = number == 1 && strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0;
        const char *text = marked ? line + strlen(BYTE_ORDER_MARK) : line;
        const bool whole = strchr(line, '\n') || feof(file);
        if (whole && text[strspn(text, SPACES)] == '\0')
            continue;
        double samples[WEARER_INPUTS];
        if (!whole || !parse(text, samples)) {
            (void)fprintf(stderr, "error: line %llu is not %d numbers with commas between\n%s\n", number, WEARER_INPUTS,
                          "give the samples alone, with no header, time or label");
            return BAD_INPUT;
        }
        decode_frame(samples, frames++);
    }
    if (ferror(file))
        return fail(BAD_INPUT, "the input cannot be read");
    if (frames < WEARER_STEP_FRAMES)
        return fail(BAD_INPUT, "the input has fewer frames than one step");
    return fflush(stdout) || ferror(stdout) ? fail(BAD_INPUT, "the output cannot be written") : 0;
}

static int self_test(void)
{
    if (!wearer_self_test(&decoder))
        return fail(FAILED, "the self-test failed: this build does not give the host's bits");
    printf("The self-test passed: this build gives the host's bits.\n");
    return 0;
}

int main(int count, char **arguments)
{
    const char *path = count > 1 && strcmp(arguments[1], "-") != 0 ? arguments[1] : NULL;
    if (count == 2 && strcmp(arguments[1], "--self-test") == 0)
        return self_test();
    if (count > 2 || (path && path[0] == '-'))
        return fail(BAD_INPUT, "the usage is: replay [FILE], or replay --self-test");
    if (!wearer_start(&decoder))
        return fail(FAILED, "the controller is damaged; export it again");
#ifdef _WIN32
    _setmode(_fileno(stdout), _O_BINARY); // lines end as in the host's file
#endif
    FILE *file = path ? fopen(path, "r") : stdin;
    if (!file) {
        (void)fprintf(stderr, "error: cannot read %s: %s\n", path, strerror(errno));
        return BAD_INPUT;
    }
    const int code = replay(file);
    (void)fclose(file);
    return code;
}
