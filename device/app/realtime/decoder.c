#include "app/realtime/decoder.h"

#include "app/realtime/controller.h"
#include "app/realtime/motion.h"
#include "app/realtime/queue.h"
#include "board/system.h"

static volatile uint32_t source = SOURCE_IDLE;
static volatile bool locked;
static uint32_t next, deadline_us, lead_off;
static bool overrun; // frames were lost during this step
static decoder_counters counters;

static void wait_for_frames(void)
{
    const myo_pipeline *pipeline = &controller.pipeline;
    const uint32_t left = pipeline->program->step_samples - pipeline->phase;
    queue.step_end = next + left;
    queue.wake_at = next + (left <= 2 * QUEUE_TAIL ? left : queue_portion(left, MYO_BLOCK));
}

static void copy_lead_off(uint32_t bits)
{
    lead_off = bits;
    for (uint32_t i = 0; i < front_end_channels(&controller.format); i++)
        controller.pipeline.lead_off[i] = bits >> i & 1;
}

void decoder_start(uint32_t from)
{
    const uint32_t slack_us = BUDGET_US - controller.front_end.delay_us - controller.hand_cost.delay_us;
    deadline_us = controller.step_us < slack_us ? controller.step_us : slack_us;
    next = queue.head;
    queue.step_samples = controller.pipeline.program->step_samples;
    overrun = false;
    copy_lead_off(0);
    wait_for_frames();
    const uint32_t key = board_lock();
    source = from;
    board_unlock(key);
}

void decoder_stop(void)
{
    source = SOURCE_IDLE;
}

void decoder_lock(void)
{
    locked = true;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

void decoder_unlock(void)
{
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    locked = false;
    board_request_decode();
}

decoder_counters decoder_count(void)
{
    return counters;
}

static void finish_step(uint32_t ready_us)
{
    const myo_pipeline *pipeline = &controller.pipeline;
    const uint32_t latency_us = source == SOURCE_REPLAY ? 0 : board_now_us() - ready_us;
    const bool late = source == SOURCE_LIVE && (overrun || latency_us > deadline_us);
    const bool unsure = pipeline->hold || pipeline->unsettled;
    motion_step(pipeline->outputs, late ? STEP_LATE : unsure ? STEP_UNSURE : STEP_GOOD);
    if (source == SOURCE_BENCH)
        on_bench_step(ready_us);
    else if (source == SOURCE_REPLAY)
        on_replay_step();
    on_step(counters.steps++, next - 1, latency_us);
    counters.missed_steps += late;
    overrun = false;
}

// A batch may be written at the head while these are read.
static uint32_t frames_waiting(void)
{
    const uint32_t waiting = queue.head - next;
    if (waiting <= queue.frames - QUEUE_MARGIN || source != SOURCE_LIVE)
        return waiting;
    counters.lost_samples += waiting - 1;
    next += waiting - 1;
    overrun = true;
    return 1;
}

static void push(uint32_t waiting)
{
    const myo_program *program = controller.pipeline.program;
    const uint32_t left = program->step_samples - controller.pipeline.phase;
    const uint32_t frames = queue_straighten(next, waiting < left ? waiting : left);
    const uint32_t ready_us = queue.ready_us[queue_slot(next + frames - 1)];
    if (queue.lead_off != lead_off)
        copy_lead_off(queue.lead_off);
    bool stepped;
    next += (uint32_t)myo_pipeline_push(&controller.pipeline, queue_frame(next), frames, &stepped);
    if (stepped)
        finish_step(ready_us);
}

void on_decode(void)
{
    if (source == SOURCE_IDLE || locked) {
        queue.wake_at = queue.head + INT32_MAX;
        return;
    }
    if (source == SOURCE_BENCH)
        on_bench_wake();
    do {
        const uint32_t waiting = frames_waiting();
        if (waiting)
            push(waiting);
        wait_for_frames();
    } while (source == SOURCE_REPLAY ? queue.head != next : (int32_t)(queue.head - queue.wake_at) >= 0);
}
