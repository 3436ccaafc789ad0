// Conventional control from two sites: the stronger one moves the hand or the wrist its own way, at a speed in
// proportion, and both together switch between the two.
//
// It reads the log amplitude of the site that closes and of the one that opens, in Q16. It gives a command, whose rows
// are rest, the hand's two ways and the wrist's two, and then the mode. A site's level is 0 at rest and 1 at the
// calibration's effort. Amplitudes are within 2^30 and gains at most 10, so their product fits in 64 bits.
#include "logarithm.h"
#include "positions.h"

#define MAX_DWELL_STEPS 256
#define TOP_Q12 (3 * MYO_ONE)
// The mode lies beyond the DoF in `positions`, so that a restart keeps it: else a turn of the wrist would open the
// hand.
#define MODE (MYO_MAX_OUTPUTS - 1)

enum {
    NEITHER,
    CLOSING,
    OPENING,
    BOTH,
};

typedef struct {
    int32_t rest;        // an amplitude
    uint32_t factor_q36; // from an amplitude above rest to a level in Q12, times 2^24
} site;

typedef struct {
    site sites[2];
    int32_t labels[BOTH];
    int32_t likeness_q12; // in a co-contraction the weaker site is at least this share of the stronger
} parameters;

typedef struct {
    struct {
        int32_t gain_q8, threshold_q12;
    } sites[2];
    int32_t switch_q12, dwell_steps;
} settings;

typedef struct {
    uint32_t seen, accepted;
    int32_t steps; // for which `seen` has lasted, up to the dwell
} state;

MYO_COLD static bool load(myo_stage *stage, myo_loader *loader)
{
    const parameters *p = myo_take(loader, sizeof *p);
    if (!p || (uint32_t)p->likeness_q12 > MYO_ONE)
        return false;
    for (uint32_t i = 0; i < 2; i++) {
        if ((uint32_t)p->sites[i].rest > MYO_AMPLITUDE_TOP || !myo_take_setting(loader, 0, 10 << 8) ||
            !myo_take_setting(loader, 1, MYO_ONE - 1))
            return false;
    }
    myo_charge(loader, 0, 0, 1000);
    return myo_take_setting(loader, 1, TOP_Q12) && myo_take_setting(loader, 1, MAX_DWELL_STEPS) && stage->inputs == 2 &&
           stage->outputs == MYO_COMMAND_VALUES + 1 && myo_claim_state(loader, sizeof(state));
}

static int32_t level_q12(int32_t log2_q16, const site *s, int32_t gain_q8)
{
    const int64_t above = (int64_t)(myo_amplitude(log2_q16) - s->rest) * s->factor_q36;
    return myo_clamp_wide(((above >> 24) * gain_q8) >> 8, 0, TOP_Q12);
}

static uint32_t contraction(const int32_t *levels, const parameters *p, const settings *live)
{
    const uint32_t stronger = levels[1] > levels[0];
    const int32_t weaker_q12 = levels[!stronger];
    if (weaker_q12 >= live->switch_q12 && weaker_q12 * MYO_ONE >= levels[stronger] * p->likeness_q12)
        return BOTH;
    return levels[stronger] > live->sites[stronger].threshold_q12 ? CLOSING + stronger : NEITHER;
}

MYO_COLD static void step(const myo_stage *stage)
{
    const parameters *p = stage->parameters;
    const settings *live = (const void *)stage->settings;
    myo_pipeline *pipeline = stage->pipeline;
    state *s = stage->state;
    int32_t levels[2];
    for (uint32_t i = 0; i < 2; i++)
        levels[i] = level_q12(stage->in[i], &p->sites[i], live->sites[i].gain_q8);
    const uint32_t seen = contraction(levels, p, live);
    s->steps = seen == s->seen ? myo_min(s->steps + 1, live->dwell_steps) : 1;
    s->seen = seen;

    // The two sites never fall together, so after a switch nothing counts until both have relaxed.
    if (s->steps == live->dwell_steps && (s->accepted != BOTH || seen == NEITHER)) {
        if (seen == BOTH && !pipeline->motionless && !pipeline->unsettled)
            pipeline->positions[MODE] = !pipeline->positions[MODE];
        s->accepted = seen;
    }
    const int32_t wrist = pipeline->positions[MODE] != 0;
    const uint32_t way = s->accepted == BOTH ? NEITHER : s->accepted;
    int32_t speed_q12 = 0;
    if (way && way == seen) {
        const int32_t threshold_q12 = live->sites[way - CLOSING].threshold_q12;
        speed_q12 = myo_min((levels[way - CLOSING] - threshold_q12) * MYO_ONE / (MYO_ONE - threshold_q12), TOP_Q12);
    }
    stage->out[MYO_COMMAND_CLASS] = seen == BOTH ? -1 : p->labels[seen];
    stage->out[MYO_COMMAND_VOTE] = p->labels[way];
    stage->out[MYO_COMMAND_CONFIDENCE] = s->steps * MYO_ONE / live->dwell_steps;
    stage->out[MYO_COMMAND_SPEED] = speed_q12;
    stage->out[MYO_COMMAND_ROW] = way ? (int32_t)way + 2 * wrist : 0;
    stage->out[MYO_COMMAND_VALUES] = wrist;
}

const myo_kind myo_kind_sites = {"SITE", MYO_VALUES, MYO_VALUES, load, NULL, step};
