#include "drivers/front_ends/ads1298.h"

#include "board/sampling.h"
#include "board/system.h"
#include "drivers/front_ends/elbow.h"

enum {
    RESET = 0x06,
    START = 0x08,
    STOP = 0x0A,
    RDATAC = 0x10,
    SDATAC = 0x11,
    RREG = 0x20,
    WREG = 0x40
};
enum {
    ID = 0x00,
    CONFIG1 = 0x01,
    CONFIG3 = 0x03,
    LOFF = 0x04,
    CH1SET = 0x05,
    LOFF_SENSP = 0x0F,
    LOFF_SENSN = 0x10,
    GPIO = 0x14,
    CONFIG4 = 0x17
};

#define ID_MASK 0x9FU // the R part differs in bit 6
#define ID_ADS1298 0x92U
#define CONFIG1_1_KHZ 0xC5U // high resolution, no daisy chain
#define CONFIG1_2_KHZ 0xC4U
#define CONFIG3_REFERENCE 0xC0U // internal, 2.4 V
#define CONFIG3_BIAS 0x0CU      // the right-leg amplifier holds the body at mid-supply
#define CONFIG3_STATUS 0x01U    // read-only
#define LOFF_DC 0x03U
#define CONFIG4_COMPARATORS 0x02U
#define CHANNEL_GAIN_6 0x00U
#define CHANNEL_OFF 0x81U // powered down, and shorted as the datasheet asks

#define POWER_UP_MS 130U
#define REFERENCE_MS 150U
#define FOUR_CLOCKS_US 2U
#define FRAME_BYTES 27U
#define CHIP_CHANNELS 8U

#define SETTLING_SAMPLES 3U // its sinc³ filter takes this long to follow a step
#define CHIP_CYCLES 450U
#define CHIP_WAIT_US 6U  // between chips
#define CHIP_READ_US 36U // 27 bytes at 6 MHz, the slowest that any clock gives

static uint32_t channel_count, chip_count, reading;
static bool has_elbow;
static front_end_batch *batch;
static uint32_t trusted_chips;                               // how many have been reset, and have a settled reference
static uint8_t raw[FRONT_END_MOST_FRAMES * FRAME_BYTES + 1]; // the last sample is fetched as a whole word

static uint8_t transact(uint32_t chips, const uint8_t *bytes, size_t size)
{
    uint8_t last = 0;
    board_spi_select(chips);
    for (size_t i = 0; i < size; i++)
        last = board_spi_exchange(bytes[i]);
    board_spin_us(FOUR_CLOCKS_US);
    board_spi_select(0);
    board_spin_us(FOUR_CLOCKS_US);
    return last;
}

static void command(uint32_t chips, uint8_t opcode)
{
    transact(chips, &opcode, 1);
}

static uint32_t read_register(uint32_t chip, uint32_t address)
{
    return transact(1U << chip, (const uint8_t[]){(uint8_t)(RREG | address), 0, 0}, 3);
}

static bool set_register(uint32_t chip, uint32_t address, uint32_t value)
{
    transact(1U << chip, (const uint8_t[]){(uint8_t)(WREG | address), 0, (uint8_t)value}, 3);
    return (read_register(chip, address) & (address == CONFIG3 ? ~CONFIG3_STATUS : ~0U)) == value;
}

static bool reset_chip(uint32_t chip)
{
    command(1U << chip, RESET);
    board_spin_us(10); // 18 clocks
    command(1U << chip, SDATAC);
    return (read_register(chip, ID) & ID_MASK) == ID_ADS1298 &&
           set_register(chip, CONFIG3, CONFIG3_REFERENCE | (chip == 0 ? CONFIG3_BIAS : 0));
}

static bool wake_chips(void)
{
    static bool powered_up;
    if (!powered_up)
        board_sleep_ms(POWER_UP_MS);
    powered_up = true;
    for (uint32_t chip = trusted_chips; chip < chip_count; chip++) {
        if (!reset_chip(chip))
            return false;
    }
    return true;
}

static uint32_t channels_of(uint32_t chip)
{
    const uint32_t left = channel_count - chip * CHIP_CHANNELS;
    return left < CHIP_CHANNELS ? left : CHIP_CHANNELS;
}

static bool configure(uint32_t chip, uint32_t config1)
{
    const uint32_t used = (1U << channels_of(chip)) - 1;
    bool ok = set_register(chip, CONFIG1, config1) && set_register(chip, LOFF, LOFF_DC);
    for (uint32_t channel = 0; ok && channel < CHIP_CHANNELS; channel++)
        ok = set_register(chip, CH1SET + channel, used >> channel & 1 ? CHANNEL_GAIN_6 : CHANNEL_OFF);
    return ok && set_register(chip, LOFF_SENSP, used) && set_register(chip, LOFF_SENSN, used) &&
           set_register(chip, CONFIG4, CONFIG4_COMPARATORS) && set_register(chip, GPIO, 0);
}

static uint32_t chips_for(uint32_t channels)
{
    return (channels + CHIP_CHANNELS - 1) / CHIP_CHANNELS;
}

// Before the next data-ready. The first chip is selected ahead of each, and a lone one for good.
static void expect_batch(void)
{
    if (reading)
        board_spi_select_after(FOUR_CLOCKS_US, 1);
    reading = 0;
    batch->frames = batch->gathers ? batch->room : 1;
    batch->lead_off = 0;
    batch->corrupt = false;
    board_spi_expect(raw, batch->frames * FRAME_BYTES);
    if (has_elbow)
        board_analog_scan();
}

static bool start(const sample_format *format, front_end_batch *destination)
{
    const uint32_t rate_millihz = format->rate_millihz;
    channel_count = front_end_channels(format);
    chip_count = chips_for(channel_count);
    if (chip_count > BOARD_SPI_CHIPS || (rate_millihz != 1000000 && rate_millihz != 2000000))
        return false;
    has_elbow = format->flags & MYO_INPUT_ELBOW;
    batch = destination;
    batch->gathers = chip_count == 1 && !has_elbow; // or else there is work to do between two frames
    board_spi_open();
    bool ok = wake_chips();
    for (uint32_t chip = 0; ok && chip < chip_count; chip++)
        ok = configure(chip, rate_millihz == 1000000 ? CONFIG1_1_KHZ : CONFIG1_2_KHZ);
    if (!ok) {
        ads1298_distrust();
        return false;
    }
    if (trusted_chips < chip_count) { // the lead-off current flows by now, and charges the electrodes meanwhile
        board_sleep_ms(REFERENCE_MS);
        trusted_chips = chip_count;
    }
    if (has_elbow)
        board_analog_open(0, true, 0);
    command((1U << chip_count) - 1, START); // all hear it at once, so they convert together
    for (uint32_t chip = 0; chip < chip_count; chip++)
        command(1U << chip, RDATAC);
    board_spi_select(1);
    reading = 0;
    expect_batch();
    board_spi_stream(FRAME_BYTES);
    return true;
}

static void stop(void)
{
    board_spi_end_stream();
    board_spin_us(FOUR_CLOCKS_US);
    board_spi_select(0);
    board_spin_us(FOUR_CLOCKS_US);
    for (uint32_t chip = 0; chip < chip_count; chip++) {
        command(1U << chip, SDATAC);
        command(1U << chip, STOP);
    }
    if (has_elbow)
        board_analog_close();
}

void ads1298_distrust(void)
{
    trusted_chips = 0;
}

static uint32_t big_endian(const uint8_t *bytes)
{
    uint32_t word;
    __builtin_memcpy(&word, bytes, sizeof word);
    return __builtin_bswap32(word);
}

// Returns the status words ORed together, with their fixed first bits, 1100, made zeros.
static uint32_t unpack_chip(const uint8_t *in, uint32_t frames, int32_t *out, uint32_t stride, uint32_t channels)
{
    uint32_t status = 0;
    for (; frames; frames--, in += FRAME_BYTES, out += stride) {
        status |= big_endian(in) ^ 0xC0000000;
#pragma GCC unroll 8
        for (uint32_t i = 0; i < CHIP_CHANNELS; i++) {
            if (i == channels)
                break;
            out[i] = (int32_t)big_endian(in + 3 + 3 * i) >> 8;
        }
    }
    return status;
}

// A chip must stay selected for a while after its read, and unpacking fills most of that time.
void on_spi_done(void)
{
    const uint32_t channel = reading * CHIP_CHANNELS, count = channels_of(reading);
    const uint32_t status = unpack_chip(raw, batch->frames, batch->samples + channel, batch->stride, count);
    const uint32_t either_lead_off = status >> 20 | status >> 12; // the positive leads' bits, and the negative ones'
    batch->lead_off |= (either_lead_off & ((1U << count) - 1)) << channel;
    batch->corrupt |= (status & 0xF0000F00U) != 0;
    if (reading + 1 < chip_count) {
        board_spi_expect(raw, FRAME_BYTES);
        board_spi_select_after(FOUR_CLOCKS_US, 1U << ++reading);
        board_spi_clock_frame();
        return;
    }
    if (has_elbow)
        batch->samples[channel_count] = elbow_angle(0);
    batch->ready_us = board_spi_ready_us();
    on_batch();
    expect_batch();
}

// A rate that the ADS1298 lacks is charged the delay at its slowest.
static front_end_cost cost(const sample_format *format)
{
    const uint32_t chips = chips_for(front_end_channels(format));
    return (front_end_cost){
        .delay_us = SETTLING_SAMPLES * (format->rate_millihz == 2000000 ? 500 : 1000),
        .read_us = chips * CHIP_READ_US,
        .frame_cycles = chips * CHIP_CYCLES,
        .frame_spin_us = chips > 1 ? chips * CHIP_WAIT_US : 0,
        .gap_frames = FRONT_END_MOST_FRAMES,
    };
}

const front_end_driver ads1298_driver = {start, stop, cost};
