#include "app/control.h"

#include "app/base/faults.h"
#include "app/base/uptime.h"
#include "app/realtime/controller.h"
#include "app/realtime/decoder.h"
#include "app/realtime/motion.h"
#include "app/realtime/queue.h"
#include "app/store/storage.h"
#include "app/store/store.h"
#include "app/store/update.h"
#include "app/telemetry.h"
#include "board/system.h"

#define MOST_CRASHES 3U // after which the board waits to be armed, so that a crash loop cannot shut the host out
#define RETRY_MS 300U   // an ADC that lost power for a moment needs 128 before it listens

typedef struct {
    uint8_t source; // a SOURCE_*
    bool samples;   // the front end fills the queue
    bool decodes;   // the controller empties it
    bool may_move;  // the hand may follow the controller
    bool borrowed;  // it ends when the host goes
} state_row;

static const state_row states[] = {
    [CONTROL_IDLE] = {.source = SOURCE_IDLE},
    [CONTROL_MONITOR] = {SOURCE_LIVE, .samples = true, .decodes = true},
    [CONTROL_LIVE] = {SOURCE_LIVE, .samples = true, .decodes = true, .may_move = true},
    [CONTROL_ACQUIRE] = {SOURCE_RAW, .samples = true, .borrowed = true},
    [CONTROL_REPLAY] = {SOURCE_REPLAY, .decodes = true, .borrowed = true},
    [CONTROL_REPLAY_MOVING] = {SOURCE_REPLAY, .decodes = true, .may_move = true, .borrowed = true},
    [CONTROL_BENCH] = {SOURCE_BENCH, .decodes = true, .borrowed = true},
};

static control_state state;
static uint32_t pause_depth, pauses;
static uint32_t sampling_since_ms; // when the front end last worked, or was restarted
static bool parked;
static sample_format acquired_format;

// The state that the board takes when another is wanted. No state is entered except through here.
static control_state allowed(control_state wanted)
{
    if (wanted == CONTROL_REPLAY_MOVING && update_on_trial())
        return CONTROL_REPLAY;
    if (states[wanted].borrowed)
        return wanted;
    if (!controller.loaded || parked)
        return CONTROL_IDLE;
    // A controller trained in unknown units would take the ADC's counts for something else.
    const bool trusted = controller.format.flags & MYO_INPUT_TIED && !update_on_trial();
    return trusted ? CONTROL_LIVE : CONTROL_MONITOR;
}

static const sample_format *format_in_use(void)
{
    return states[state].decodes ? &controller.format : &acquired_format;
}

// A span may start just before one tick and end just after another.
static uint32_t ticks_in(uint32_t us)
{
    return us / TICK_US + 2;
}

static void stop_flow(void)
{
    motion_watch_for(&(supervisor_watch){0});
    sampler_stop();
    decoder_stop();
}

// Starts what the state's row asks for, with the queue and the controller as they are.
static void start_flow(void)
{
    const state_row *row = &states[state];
    supervisor_watch watch = {.may_move = row->may_move};
    if (row->decodes)
        decoder_start(row->source);
    const bool fitted = !row->samples || sampler_start(format_in_use());
    fault_set(FAULT_FRONT_END, !fitted, front_end_channels(format_in_use()));
    if (row->samples) {
        watch.sample_ticks = ticks_in(sampler_longest_gap_us(format_in_use()));
        watch.step_ticks = row->decodes ? ticks_in(controller.step_us + BUDGET_US) : 0;
    }
    if (fitted)
        motion_watch_for(&watch);
    sampling_since_ms = uptime_ms();
}

// Starts the state with an empty queue.
static void begin(void)
{
    fault_set(FAULT_FRONT_END, false, 0); // so that it is logged anew if it lasts
    queue_reset(state == CONTROL_IDLE ? 1 : format_in_use()->inputs);
    telemetry_restart(states[state].source != SOURCE_REPLAY);
    start_flow();
    board_watchdog_patient(state == CONTROL_BENCH); // a controller that is too slow starves the main loop
}

// The bench may have been running a controller that is not the installed one.
static void leave_bench(void)
{
    motion_stop();
    board_meter(false);
    motion_rehearse(false);
    store_load();
    if (!pause_depth)
        motion_start();
}

void control_boot(uint32_t crashes)
{
    state = CONTROL_IDLE;
    pause_depth = 1;
    parked = crashes >= MOST_CRASHES;
}

void control_enter(control_state wanted)
{
    stop_flow();
    if (state == CONTROL_BENCH)
        leave_bench();
    state = allowed(wanted);
    if (state == CONTROL_BENCH) {
        motion_rehearse(true);
        board_meter(true);
    }
    if (controller.loaded)
        myo_pipeline_reset(&controller.pipeline);
    if (!pause_depth)
        begin();
}

void control_acquire(const sample_format *format)
{
    acquired_format = *format;
    control_enter(CONTROL_ACQUIRE);
}

void control_order(uint32_t order)
{
    motion_order(order);
    if (order != ORDER_ARM)
        return;
    faults_forgive_crashes();
    parked = false;
    if (state == CONTROL_IDLE)
        control_enter(CONTROL_LIVE);
}

void control_pause(void)
{
    if (pause_depth++)
        return;
    pauses++;
    stop_flow();
    motion_stop();
    board_watchdog_patient(true);
    if (states[state].source == SOURCE_REPLAY) // its place in the host's samples goes with the queue
        control_enter(CONTROL_LIVE);
}

void control_resume(void)
{
    if (--pause_depth)
        return;
    state = allowed(state); // the controller may have come or gone meanwhile
    motion_start();
    begin();
}

void on_erase_begin(void)
{
    control_pause();
}

void on_erase_end(void)
{
    control_resume();
}

void control_poll(bool host_gone)
{
    const bool stalled = faults_lasting() & (1U << FAULT_NO_SAMPLES | 1U << FAULT_FRONT_END);
    if (states[state].borrowed && host_gone) {
        control_enter(CONTROL_LIVE);
    } else if (!states[state].samples || !stalled) {
        sampling_since_ms = uptime_ms();
    } else if (uptime_ms() - sampling_since_ms > RETRY_MS) {
        stop_flow();
        front_end_distrust();
        start_flow();
    }
}

uint32_t control_source(void)
{
    return states[state].source;
}

uint32_t control_pauses(void)
{
    return pauses;
}
