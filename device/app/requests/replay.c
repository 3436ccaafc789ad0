// Decodes the host's samples, which enter the same queue as the front end's, and returns every step's outputs.
#include "app/control.h"
#include "app/realtime/controller.h"
#include "app/realtime/decoder.h"
#include "app/realtime/queue.h"
#include "app/requests/handlers.h"

#define MOST_VALUES ((MAX_PAYLOAD - sizeof(replay_reply)) / sizeof(int32_t))

// Kept until more frames come: a host that missed them may ask again with a shorter request.
static int32_t rows[MOST_VALUES];
static volatile uint32_t values;
static uint32_t next_frame;

static uint32_t max_frames(void)
{
    const myo_program *program = controller.pipeline.program;
    const uint32_t by_rows = (uint32_t)(MOST_VALUES / program->outputs) * program->step_samples;
    const uint32_t by_request = (uint32_t)(MAX_PAYLOAD - sizeof(replay_request)) / (program->inputs * SAMPLE_BYTES);
    const uint32_t most = by_rows < by_request ? by_rows : by_request;
    return most < queue.frames ? most : queue.frames;
}

void on_replay_step(void)
{
    const uint32_t outputs = controller.pipeline.program->outputs;
    __builtin_memcpy(&rows[values], controller.pipeline.outputs, outputs * sizeof(int32_t));
    values += outputs;
}

verdict handle_replay_begin(exchange *x)
{
    const replay_begin_request *request = x->request;
    if (!controller.loaded)
        return REFUSED(ERROR_NO_CONTROLLER);
    control_enter(request->move_hand == 1 ? CONTROL_REPLAY_MOVING : CONTROL_REPLAY);
    next_frame = values = 0;
    *(replay_begin_reply *)x->reply = (replay_begin_reply){max_frames(), controller.pipeline.program->outputs};
    return ACCEPTED;
}

verdict handle_replay(exchange *x)
{
    const replay_request *request = x->request;
    if (control_source() != SOURCE_REPLAY)
        return REFUSED(ERROR_WRONG_STATE);
    const uint32_t frame_bytes = queue.inputs * SAMPLE_BYTES, frames = (uint32_t)x->tail_bytes / frame_bytes;
    if (x->tail_bytes % frame_bytes || frames > max_frames())
        return REFUSED(ERROR_MALFORMED);
    if (request->first == next_frame) {
        values = 0;
        queue_unpack(queue.head, request->samples, frames);
        queue.wake_at = queue.head;
        queue_publish(frames); // the decoder pre-empts this, and has finished when it returns
        next_frame += frames;
    }
    replay_reply *reply = x->reply;
    reply->next = next_frame;
    x->reply_tail_bytes = values * sizeof(int32_t);
    __builtin_memcpy(reply->rows, rows, x->reply_tail_bytes);
    return ACCEPTED;
}
