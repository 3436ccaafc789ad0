// USART3, with DMA both ways, so that bytes keep arriving while the flash stalls the processor.
#include "board/serial.h"

#include "board/system.h"
#include "chip.h"
#include "protocol.h"

#define RING_BYTES 4096U
#define RX DMA_STREAM(DMA1, 1)
#define TX DMA_STREAM(DMA1, 3)
#define CHANNEL DMA_S0CR_CHSEL(4)
#define FUNCTION 7U

static uint8_t received[RING_BYTES], sending[RING_BYTES];
static uint32_t read_at, link_baud = LINK_BAUD;
static volatile uint32_t queued, sent, in_flight;

// QEMU's STM32F405 has no DMA. There the same image moves its bytes one at a time.
static bool has_dma;
static volatile uint32_t received_at;

void serial_set_baud(void)
{
    const uint32_t eighths = (clocks.apb1_mhz * 1000000 + link_baud / 2) / link_baud;
    USART_CR1(USART3) = USART_CR1_OVER8;
    USART_BRR(USART3) = USART_BRR_DIV_MANTISSA(eighths / 8) | USART_BRR_DIV_FRACTION(eighths % 8);
    USART_CR1(USART3) =
        USART_CR1_OVER8 | USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | (has_dma ? USART_CR1_IDLEIE : USART_CR1_RXNEIE);
}

void board_serial_set_baud(uint32_t baud)
{
    board_serial_flush();
    link_baud = baud;
    serial_set_baud();
}

void serial_init(void)
{
    DMA_S0PAR(RX) = DMA_S0PAR(TX) = (uintptr_t)&USART_DR(USART3);
    DMA_S0M0AR(RX) = (uintptr_t)received;
    DMA_S0NDTR(RX) = RING_BYTES;
    has_dma = DMA_S0NDTR(RX) == RING_BYTES;
    DMA_S0CR(RX) = CHANNEL | DMA_S0CR_MINC | DMA_S0CR_CIRC | DMA_S0CR_EN;
    USART_CR3(USART3) = USART_CR3_DMAR | USART_CR3_DMAT;

    pin_alternate(PB(10), FUNCTION, PULL_UP);
    pin_alternate(PB(11), FUNCTION, PULL_UP);
    irq_enable(IRQ_USART3, PRIORITY_SERIAL);
    irq_enable(IRQ_DMA1_STREAM3, PRIORITY_SERIAL);
    serial_set_baud();
}

// Reading the status and then the data clears the idle flag.
void serial_handler(void)
{
    const uint32_t status = USART_SR(USART3);
    if (has_dma && status & USART_SR_RXNE)
        return; // that byte is the DMA's, and its read clears the flag as well
    const uint8_t byte = (uint8_t)USART_DR(USART3);
    if (status & USART_SR_RXNE) {
        received[received_at] = byte;
        received_at = (received_at + 1) % RING_BYTES;
    }
    board_wake();
}

size_t board_serial_read(const uint8_t **bytes)
{
    const uint32_t write_at = has_dma ? (RING_BYTES - DMA_S0NDTR(RX)) % RING_BYTES : received_at;
    const uint32_t count = (write_at < read_at ? RING_BYTES : write_at) - read_at;
    *bytes = &received[read_at];
    read_at = (read_at + count) % RING_BYTES;
    return count;
}

static void send_next(void)
{
    const uint32_t at = sent % RING_BYTES, waiting = queued - sent;
    in_flight = waiting < RING_BYTES - at ? waiting : RING_BYTES - at;
    if (!in_flight)
        return;
    USART_SR(USART3) = ~USART_SR_TC;
    DMA_S0M0AR(TX) = (uintptr_t)&sending[at];
    DMA_S0NDTR(TX) = in_flight;
    DMA_S0CR(TX) = CHANNEL | DMA_TO_PERIPHERAL | DMA_S0CR_MINC | DMA_S0CR_TCIE | DMA_S0CR_EN;
}

void serial_sent_handler(void)
{
    DMA_LIFCR(DMA1) = DMA_FLAGS(3);
    sent += in_flight;
    send_next();
    board_wake();
}

size_t board_serial_room(void)
{
    return RING_BYTES - (queued - sent);
}

static void write_polled(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        wait_for(&USART_SR(USART3), USART_SR_TXE, USART_SR_TXE);
        USART_DR(USART3) = bytes[i];
    }
}

void board_serial_write(const uint8_t *bytes, size_t size)
{
    if (!has_dma) {
        write_polled(bytes, size);
        return;
    }
    while (board_serial_room() < size)
        board_sleep();
    const uint32_t at = queued % RING_BYTES, first = size < RING_BYTES - at ? size : RING_BYTES - at;
    __builtin_memcpy(&sending[at], bytes, first);
    __builtin_memcpy(sending, bytes + first, size - first);
    const uint32_t key = board_lock();
    queued += size;
    if (!in_flight)
        send_next();
    board_unlock(key);
}

void board_serial_flush(void)
{
    while (in_flight)
        board_sleep();
    wait_for(&USART_SR(USART3), USART_SR_TC, USART_SR_TC);
}
