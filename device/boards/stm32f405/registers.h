// The registers in use, under the names of ST's reference manual RM0090. A test checks every line against ST's SVD, in
// this file and any other named *registers.h. For a DMA stream, pass DMA_STREAM(controller, n) to stream 0's names.
#ifndef REGISTERS_H
#define REGISTERS_H

#include "cortex_m4.h"

#define RCC 0x40023800U
#define RCC_CR REG(RCC, 0x00)
#define RCC_CR_HSEON BIT(16)
#define RCC_CR_HSERDY BIT(17)
#define RCC_CR_PLLON BIT(24)
#define RCC_CR_PLLRDY BIT(25)
#define RCC_PLLCFGR REG(RCC, 0x04)
#define RCC_PLLCFGR_PLLM(x) FIELD(x, 0, 6)
#define RCC_PLLCFGR_PLLN(x) FIELD(x, 6, 9)
#define RCC_PLLCFGR_PLLP(x) FIELD(x, 16, 2)
#define RCC_PLLCFGR_PLLSRC BIT(22)
#define RCC_PLLCFGR_PLLQ(x) FIELD(x, 24, 4)
#define RCC_CFGR REG(RCC, 0x08)
#define RCC_CFGR_SW(x) FIELD(x, 0, 2)
#define RCC_CFGR_SWS(x) FIELD(x, 2, 2)
#define RCC_CFGR_HPRE(x) FIELD(x, 4, 4)
#define RCC_CFGR_PPRE1(x) FIELD(x, 10, 3)
#define RCC_CFGR_PPRE2(x) FIELD(x, 13, 3)
#define RCC_AHB1ENR REG(RCC, 0x30)
#define RCC_AHB1ENR_GPIOAEN BIT(0)
#define RCC_AHB1ENR_GPIOBEN BIT(1)
#define RCC_AHB1ENR_GPIOCEN BIT(2)
#define RCC_AHB1ENR_DMA1EN BIT(21)
#define RCC_AHB1ENR_DMA2EN BIT(22)
#define RCC_APB1ENR REG(RCC, 0x40)
#define RCC_APB1ENR_TIM2EN BIT(0)
#define RCC_APB1ENR_TIM5EN BIT(3)
#define RCC_APB1ENR_USART3EN BIT(18)
#define RCC_APB1ENR_PWREN BIT(28)
#define RCC_APB2ENR REG(RCC, 0x44)
#define RCC_APB2ENR_ADC1EN BIT(8)
#define RCC_APB2ENR_ADC2EN BIT(9)
#define RCC_APB2ENR_SPI1EN BIT(12)
#define RCC_APB2ENR_SYSCFGEN BIT(14)
#define RCC_CSR REG(RCC, 0x74)
#define RCC_CSR_RMVF BIT(24)
#define RCC_CSR_BORRSTF BIT(25)
#define RCC_CSR_PORRSTF BIT(27)
#define RCC_CSR_WDGRSTF BIT(29)

#define PWR 0x40007000U
#define PWR_CR REG(PWR, 0x00)
#define PWR_CR_PVDE BIT(4)
#define PWR_CR_PLS(x) FIELD(x, 5, 3)
#define PWR_CSR REG(PWR, 0x04)
#define PWR_CSR_PVDO BIT(2)

#define FLASH 0x40023C00U
#define FLASH_ACR REG(FLASH, 0x00)
#define FLASH_ACR_LATENCY(x) FIELD(x, 0, 3)
#define FLASH_ACR_PRFTEN BIT(8)
#define FLASH_ACR_ICEN BIT(9)
#define FLASH_ACR_DCEN BIT(10)
#define FLASH_ACR_DCRST BIT(12)
#define FLASH_KEYR REG(FLASH, 0x04)
#define FLASH_OPTKEYR REG(FLASH, 0x08)
#define FLASH_SR REG(FLASH, 0x0C)
#define FLASH_SR_OPERR BIT(1)
#define FLASH_SR_WRPERR BIT(4)
#define FLASH_SR_PGAERR BIT(5)
#define FLASH_SR_PGPERR BIT(6)
#define FLASH_SR_PGSERR BIT(7)
#define FLASH_SR_BSY BIT(16)
#define FLASH_CR REG(FLASH, 0x10)
#define FLASH_CR_PG BIT(0)
#define FLASH_CR_SER BIT(1)
#define FLASH_CR_SNB(x) FIELD(x, 3, 4)
#define FLASH_CR_PSIZE(x) FIELD(x, 8, 2)
#define FLASH_CR_STRT BIT(16)
#define FLASH_CR_LOCK BIT(31)
#define FLASH_OPTCR REG(FLASH, 0x14)
#define FLASH_OPTCR_OPTLOCK BIT(0)
#define FLASH_OPTCR_OPTSTRT BIT(1)
#define FLASH_OPTCR_BOR_LEV(x) FIELD(x, 2, 2)

#define IWDG 0x40003000U
#define IWDG_KR REG(IWDG, 0x00)
#define IWDG_PR REG(IWDG, 0x04)
#define IWDG_RLR REG(IWDG, 0x08)
#define IWDG_SR REG(IWDG, 0x0C)
#define IWDG_SR_PVU BIT(0)
#define IWDG_SR_RVU BIT(1)

#define DBG 0xE0042000U
#define DBG_DBGMCU_IDCODE REG(DBG, 0x00)
#define DBG_DBGMCU_IDCODE_REV_ID(x) FIELD(x, 16, 16)

#define GPIOA 0x40020000U
#define GPIOB 0x40020400U
#define GPIOC 0x40020800U
#define GPIO_MODER(p) REG(p, 0x00)
#define GPIO_OSPEEDR(p) REG(p, 0x08)
#define GPIO_PUPDR(p) REG(p, 0x0C)
#define GPIO_IDR(p) REG(p, 0x10)
#define GPIO_BSRR(p) REG(p, 0x18)
#define GPIO_AFRL(p) REG(p, 0x20)
#define GPIO_AFRH(p) REG(p, 0x24)

#define SYSCFG 0x40013800U
#define SYSCFG_EXTICR4 REG(SYSCFG, 0x14)
#define SYSCFG_EXTICR4_EXTI13(x) FIELD(x, 4, 4)

#define EXTI 0x40013C00U
#define EXTI_IMR REG(EXTI, 0x00)
#define EXTI_IMR_MR13 BIT(13)
#define EXTI_FTSR REG(EXTI, 0x0C)
#define EXTI_FTSR_TR13 BIT(13)
#define EXTI_PR REG(EXTI, 0x14)
#define EXTI_PR_PR13 BIT(13)

#define DMA1 0x40026000U
#define DMA2 0x40026400U
#define DMA_LIFCR(p) REG(p, 0x08)
#define DMA_HIFCR(p) REG(p, 0x0C)
#define DMA_S0CR(p) REG(p, 0x10)
#define DMA_S0CR_EN BIT(0)
#define DMA_S0CR_TCIE BIT(4)
#define DMA_S0CR_DIR(x) FIELD(x, 6, 2)
#define DMA_S0CR_CIRC BIT(8)
#define DMA_S0CR_MINC BIT(10)
#define DMA_S0CR_PSIZE(x) FIELD(x, 11, 2)
#define DMA_S0CR_MSIZE(x) FIELD(x, 13, 2)
#define DMA_S0CR_PL(x) FIELD(x, 16, 2)
#define DMA_S0CR_CHSEL(x) FIELD(x, 25, 3)
#define DMA_S0NDTR(p) REG(p, 0x14)
#define DMA_S0PAR(p) REG(p, 0x18)
#define DMA_S0M0AR(p) REG(p, 0x1C)

#define USART3 0x40004800U
#define USART_SR(p) REG(p, 0x00)
#define USART_SR_RXNE BIT(5)
#define USART_SR_TC BIT(6)
#define USART_SR_TXE BIT(7)
#define USART_DR(p) REG(p, 0x04)
#define USART_BRR(p) REG(p, 0x08)
#define USART_BRR_DIV_FRACTION(x) FIELD(x, 0, 4)
#define USART_BRR_DIV_MANTISSA(x) FIELD(x, 4, 12)
#define USART_CR1(p) REG(p, 0x0C)
#define USART_CR1_RE BIT(2)
#define USART_CR1_TE BIT(3)
#define USART_CR1_IDLEIE BIT(4)
#define USART_CR1_RXNEIE BIT(5)
#define USART_CR1_UE BIT(13)
#define USART_CR1_OVER8 BIT(15)
#define USART_CR3(p) REG(p, 0x14)
#define USART_CR3_DMAR BIT(6)
#define USART_CR3_DMAT BIT(7)

#define SPI1 0x40013000U
#define SPI_CR1(p) REG(p, 0x00)
#define SPI_CR1_CPHA BIT(0)
#define SPI_CR1_MSTR BIT(2)
#define SPI_CR1_BR(x) FIELD(x, 3, 3)
#define SPI_CR1_SPE BIT(6)
#define SPI_CR1_SSI BIT(8)
#define SPI_CR1_SSM BIT(9)
#define SPI_CR2(p) REG(p, 0x04)
#define SPI_CR2_RXDMAEN BIT(0)
#define SPI_CR2_TXDMAEN BIT(1)
#define SPI_SR(p) REG(p, 0x08)
#define SPI_SR_RXNE BIT(0)
#define SPI_SR_TXE BIT(1)
#define SPI_SR_BSY BIT(7)
#define SPI_DR(p) REG(p, 0x0C)

#define TIM2 0x40000000U
#define TIM5 0x40000C00U
#define TIM_CR1(p) REG(p, 0x00)
#define TIM_CR1_CEN BIT(0)
#define TIM_DIER(p) REG(p, 0x0C)
#define TIM_DIER_UIE BIT(0)
#define TIM_SR(p) REG(p, 0x10)
#define TIM_SR_UIF BIT(0)
#define TIM_EGR(p) REG(p, 0x14)
#define TIM_EGR_UG BIT(0)
#define TIM_CNT(p) REG(p, 0x24)
#define TIM_PSC(p) REG(p, 0x28)
#define TIM_ARR(p) REG(p, 0x2C)

#define ADC1 0x40012000U
#define ADC2 0x40012100U
#define ADC_SR(p) REG(p, 0x00)
#define ADC_SR_EOC BIT(1)
#define ADC_CR1(p) REG(p, 0x04)
#define ADC_CR1_SCAN BIT(8)
#define ADC_CR2(p) REG(p, 0x08)
#define ADC_CR2_ADON BIT(0)
#define ADC_CR2_CONT BIT(1)
#define ADC_CR2_DMA BIT(8)
#define ADC_CR2_DDS BIT(9)
#define ADC_CR2_SWSTART BIT(30)
#define ADC_SMPR1(p) REG(p, 0x0C)
#define ADC_SMPR2(p) REG(p, 0x10)
#define ADC_SQR1(p) REG(p, 0x2C)
#define ADC_SQR1_L(x) FIELD(x, 20, 4)
#define ADC_SQR2(p) REG(p, 0x30)
#define ADC_SQR3(p) REG(p, 0x34)
#define ADC_DR(p) REG(p, 0x4C)
#define C_ADC 0x40012300U
#define C_ADC_CCR REG(C_ADC, 0x04)
#define C_ADC_CCR_ADCPRE(x) FIELD(x, 16, 2)

#define IRQ_DMA1_STREAM3 14
#define IRQ_TIM2 28
#define IRQ_USART3 39
#define IRQ_EXTI15_10 40
#define IRQ_DMA2_STREAM0 56
#define IRQ_DMA2_STREAM4 60

#endif
