#include "app/control.h"

#include "app/requests/bench.h"
#include "app/realtime/controller.h"
#include "app/realtime/decoder.h"
#include "app/base/faults.h"
#include "app/realtime/motion.h"
#include "app/realtime/queue.h"
#include "app/store/store.h"
#include "app/telemetry.h"
#include "app/requests/update.h"
#include "board/system.h"
#include "drivers/front_ends/ads1298.h"

#define MOST_CRASHES 3U // after which the board waits to be armed, so that a crash loop cannot shut the host out
#define RETRY_MS 300U   // an ADC that lost power for a moment needs 128 before it listens

static uint32_t source, depth = 1, pauses, stalled_ms;
static bool moves, parked;
static sample_format raw_format;

static void halt(void)
{
    motion_watch_for(&(supervisor_watch){0});
    sampler_stop();
    decoder_stop();
}

static uint32_t ticks_in(uint32_t us)
{
    return us / TICK_US + 2;
}

static void start_sampling(const sample_format *format, uint32_t step_us)
{
    const bool fitted = sampler_start(format);
    fault_set(FAULT_FRONT_END, !fitted, sampler_channels(format));
    const uint32_t gap_frames = format->flags & MYO_INPUT_ENVELOPE ? 2 : ADS1298_BATCH;
    const supervisor_watch watch = {
        .sample_ticks = ticks_in(gap_frames * (1000000000 / format->rate_millihz)),
        .step_ticks = step_us ? ticks_in(step_us + BUDGET_US) : 0,
        .may_move = moves,
    };
    if (fitted)
        motion_watch_for(&watch);
}

// Carries on with the queue and the controller as they are.
static void proceed(void)
{
    if (source == SOURCE_RAW) {
        start_sampling(&raw_format, 0);
    } else if (source != SOURCE_IDLE) {
        decoder_start(source);
        if (source == SOURCE_LIVE)
            start_sampling(&controller.format, controller.step_us);
        else
            motion_watch_for(&(supervisor_watch){.may_move = moves});
    }
    stalled_ms = motion_uptime_ms();
}

static void begin(void)
{
    if (source == SOURCE_LIVE || source == SOURCE_IDLE) {
        source = controller.loaded && !parked ? SOURCE_LIVE : SOURCE_IDLE;
        // A controller trained in unknown units would take the ADC's counts for something else.
        moves = controller.format.flags & MYO_INPUT_TIED && !update_on_trial();
    }
    fault_set(FAULT_FRONT_END, false, 0);
    queue_reset(source == SOURCE_RAW ? raw_format.inputs : source == SOURCE_IDLE ? 1 : controller.format.inputs);
    telemetry_restart();
    proceed();
}

void control_boot(uint32_t crashes)
{
    parked = crashes >= MOST_CRASHES;
}

// The bench may have been running a controller that is not the installed one.
static void leave_bench(void)
{
    if (source != SOURCE_BENCH)
        return;
    source = SOURCE_LIVE;
    motion_stop();
    bench_end();
    store_load();
    if (!depth)
        motion_start();
}

void control_pause(void)
{
    if (depth++)
        return;
    pauses++;
    halt();
    motion_stop();
    board_watchdog_patient(true);
    leave_bench();
    if (source == SOURCE_REPLAY)
        control_select(SOURCE_LIVE, false);
}

void control_resume(void)
{
    if (--depth)
        return;
    motion_start();
    begin();
    board_watchdog_patient(source == SOURCE_BENCH); // a controller that is too slow starves the main loop
}

void control_select(uint32_t wanted, bool may_move)
{
    halt();
    const bool was_bench = source == SOURCE_BENCH;
    leave_bench();
    source = wanted;
    moves = may_move;
    if (controller.loaded)
        myo_pipeline_reset(&controller.pipeline);
    if (depth)
        return;
    begin();
    if (was_bench)
        board_watchdog_patient(false);
}

uint32_t control_source(void)
{
    return source;
}

uint32_t control_pauses(void)
{
    return pauses;
}

void control_poll(void)
{
    const bool borrowed = source != SOURCE_LIVE && source != SOURCE_IDLE;
    if (borrowed && link_silence_ms() > LEASE_MS) {
        control_select(SOURCE_LIVE, false);
        return;
    }
    const bool stalled = faults_lasting() & (1U << FAULT_NO_SAMPLES | 1U << FAULT_FRONT_END);
    if (!stalled || (source != SOURCE_LIVE && source != SOURCE_RAW)) {
        stalled_ms = motion_uptime_ms();
    } else if (motion_uptime_ms() - stalled_ms > RETRY_MS) {
        halt();
        ads1298_distrust();
        proceed();
    }
}

verdict handle_live(exchange *x)
{
    (void)x;
    if (source != SOURCE_LIVE)
        control_select(SOURCE_LIVE, false);
    return ACCEPTED;
}

verdict handle_acquire(exchange *x)
{
    const acquire_request *request = x->request;
    const sample_format format = {request->rate_millihz, request->inputs, request->flags};
    const verdict result = format_check(&format);
    if (result.error)
        return result;
    raw_format = format;
    control_select(SOURCE_RAW, false);
    if (!(faults_lasting() & 1U << FAULT_FRONT_END))
        return ACCEPTED;
    control_select(SOURCE_LIVE, false);
    return REFUSED(ERROR_FRONT_END, sampler_channels(&format), format.rate_millihz / 1000);
}

verdict handle_order(exchange *x)
{
    const order_request *request = x->request;
    if (request->order > ORDER_RELEASE)
        return REFUSED(ERROR_MALFORMED);
    motion_order(request->order);
    if (request->order == ORDER_ARM) {
        faults_forgive_crashes();
        parked = false;
        if (source == SOURCE_IDLE)
            control_select(SOURCE_LIVE, false);
    }
    return ACCEPTED;
}
