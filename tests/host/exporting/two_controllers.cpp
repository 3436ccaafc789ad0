// Feeds the same frames to two exported controllers, and prints each step of each.
#include <cassert>
#include <cmath>
#include <cstring>
#include <iostream>

#include "left.h"
#include "right.h"

static left_decoder left;
static right_decoder right;

static void check_the_guards()
{
    assert(right_set(&right, RIGHT_SET_GAIN_INDEX, 1.5F));
    for (const float value : {-1.0F, 10.01F, 1e30F, NAN, INFINITY})
        assert(!right_set(&right, RIGHT_SET_GAIN_INDEX, value));
    assert(!right_set(&right, -1, 1) && !right_set(&right, RIGHT_SETTINGS, 1));
    assert(!right_set_raw(&right, RIGHT_SETTINGS, 1));
    assert(right_read_raw(&right, -1) == 0 && right_read(&right, RIGHT_OUTPUTS) == 0);
    assert(right_channel_ok(&right, 0) && !right_channel_ok(&right, RIGHT_CHANNELS));
    const right_gain one_is_zero[] = {{0, 65536}, {0, 0}, {0, 65536}};
    assert(!right_set_gains(&right, one_is_zero));
    static right_match match;
    assert(right_match_begin(&match) == RIGHT_MATCH_NO_LEVELS && right_match_take(&match, 0) == RIGHT_MATCH_NO_LEVELS);
    assert(std::strcmp(left_output_names[0], "\"); system(\"x\"); //") == 0);
}

int main()
{
    assert(left_self_test(&left) && right_self_test(&right));
    check_the_guards();
    int32_t frame[3];
    for (int index = 0; std::cin >> frame[0] >> frame[1] >> frame[2]; index++) {
        if (index == 1510)
            right_restart(&right);
        if (left_push(&left, frame)) {
            std::cout << "\nleft";
            for (int output = 0; output < LEFT_OUTPUTS; output++)
                std::cout << ' ' << left_read_raw(&left, output);
        }
        if (right_push(&right, frame)) {
            std::cout << "\nindex " << right_read(&right, RIGHT_OUT_INDEX) << "\nright";
            for (int output = 0; output < RIGHT_OUTPUTS; output++)
                std::cout << ' ' << right_read_raw(&right, output);
        }
    }

    const int32_t railed[3] = {1 << 23, 0, 0};
    for (int index = 0; index < 2 * RIGHT_STEP_FRAMES; index++)
        right_push(&right, railed);
    assert(!right_channel_ok(&right, 0));
}
