// The core's own registers, from the ARMv7-M Architecture Reference Manual, and the notation for all registers.
#ifndef CORTEX_M4_H
#define CORTEX_M4_H

#include <stdint.h>

#define REG(base, offset) (*(volatile uint32_t *)((base) + (offset)))
#define BIT(n) (1U << (n))
#define FIELD(value, shift, width) (((uint32_t)(value) & ((1U << (width)) - 1U)) << (shift))
#define ALL 0xFFFFFFFFU // as a field's value, gives its mask

#define CONTROL_FPCA BIT(2)

#define SCS 0xE000E000U
#define SYST_CSR REG(SCS, 0x010)
#define SYST_CSR_RUN 7U // enabled, interrupting, on the core's clock
#define SYST_RVR REG(SCS, 0x014)
#define SYST_CVR REG(SCS, 0x018)
#define NVIC_BANKS 3U // of 32 interrupts each
#define NVIC_ISER(n) REG(SCS, 0x100 + 4 * (n))
#define NVIC_ICER(n) REG(SCS, 0x180 + 4 * (n))
#define NVIC_ICPR(n) REG(SCS, 0x280 + 4 * (n))
#define NVIC_IPR(n) REG(SCS, 0x400 + 4 * (n))
#define SCB_ICSR REG(SCS, 0xD04)
#define SCB_ICSR_PENDSTCLR BIT(25)
#define SCB_ICSR_PENDSTSET BIT(26)
#define SCB_ICSR_PENDSVSET BIT(28)
#define SCB_VTOR REG(SCS, 0xD08)
#define SCB_AIRCR REG(SCS, 0xD0C)
#define SCB_AIRCR_SYSRESETREQ 0x05FA0004U
#define SCB_SHPR3 REG(SCS, 0xD20)
#define SCB_SHPR3_PENDSV(x) FIELD(x, 16, 8)
#define SCB_SHPR3_SYSTICK(x) FIELD(x, 24, 8)
#define SCB_CPACR REG(SCS, 0xD88)
#define SCB_CPACR_FPU(x) FIELD(x, 20, 4)
#define DEMCR REG(SCS, 0xDFC)
#define DEMCR_TRCENA BIT(24)

#define DWT 0xE0001000U
#define DWT_CTRL REG(DWT, 0x000)
#define DWT_CTRL_CYCCNTENA BIT(0)
#define DWT_CYCCNT REG(DWT, 0x004)

// Completes every write so far, and lets an interrupt that one of them raised be taken.
static inline void barrier(void)
{
    __asm__ volatile("dsb\n isb" ::: "memory");
}

#endif
