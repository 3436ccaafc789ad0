#include "app/realtime/resampling.h"

#include "app/realtime/queue.h"

resampling_state resampling;

COLD myo_resampler resampling_filter_for(const sample_format *format)
{
    const uint32_t native_millihz = front_end_native(format).rate_millihz;
    myo_resampler filter = {0};
    if (native_millihz != format->rate_millihz)
        myo_resampler_design(&filter, native_millihz, format->rate_millihz);
    return filter;
}

COLD void resampling_reset(const sample_format *format)
{
    resampling.filter = resampling_filter_for(format);
    resampling.decoded = (myo_resampler_cursor){.position_q32 = (uint64_t)queue.head << 32, .output = queue.head};
    resampling.streamed = resampling.decoded;
}

uint32_t resampling_read(myo_resampler_cursor *cursor, uint32_t end, int32_t *frames, uint32_t most)
{
    const myo_ring ring = {queue.words, queue.frames, queue.inputs};
    return myo_resample(&resampling.filter, cursor, &ring, end, frames, most);
}
