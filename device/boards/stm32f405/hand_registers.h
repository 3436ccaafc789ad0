// The registers that only the hands use. For a transmit mailbox, pass CAN_MAILBOX(n) to mailbox 0's names.
#ifndef HAND_REGISTERS_H
#define HAND_REGISTERS_H

#include "registers.h"

#define RCC_APB1ENR_TIM3EN BIT(1)
#define RCC_APB1ENR_TIM4EN BIT(2)
#define RCC_APB1ENR_TIM12EN BIT(6)
#define RCC_APB1ENR_CAN1EN BIT(25)
#define RCC_APB2ENR_USART1EN BIT(4)
#define RCC_APB2ENR_USART6EN BIT(5)

#define USART1 0x40011000U
#define USART6 0x40011400U
#define USART_CR3_HDSEL BIT(3)

#define TIM3 0x40000400U
#define TIM4 0x40000800U
#define TIM12 0x40001800U
#define TIM_CCMR1_OUTPUT(p) REG(p, 0x18)
#define TIM_CCMR1_OUTPUT_OC1PE BIT(3)
#define TIM_CCMR1_OUTPUT_OC1M(x) FIELD(x, 4, 3)
#define TIM_CCMR1_OUTPUT_OC2PE BIT(11)
#define TIM_CCMR1_OUTPUT_OC2M(x) FIELD(x, 12, 3)
#define TIM_CCMR2_OUTPUT(p) REG(p, 0x1C)
#define TIM_CCER(p) REG(p, 0x20)
#define TIM_CCER_CC1E BIT(0)
#define TIM_CCER_CC2E BIT(4)
#define TIM_CCER_CC3E BIT(8)
#define TIM_CCER_CC4E BIT(12)
#define TIM_CCR1(p) REG(p, 0x34)
#define TIM_CCR2(p) REG(p, 0x38)
#define TIM_CCR3(p) REG(p, 0x3C)
#define TIM_CCR4(p) REG(p, 0x40)

#define CAN1 0x40006400U
#define CAN_MCR(p) REG(p, 0x00)
#define CAN_MCR_INRQ BIT(0)
#define CAN_MCR_TXFP BIT(2)
#define CAN_MCR_ABOM BIT(6)
#define CAN_MCR_RESET BIT(15)
#define CAN_MSR(p) REG(p, 0x04)
#define CAN_MSR_INAK BIT(0)
#define CAN_MSR_SLAK BIT(1)
#define CAN_TSR(p) REG(p, 0x08)
#define CAN_TSR_RQCP0 BIT(0)
#define CAN_TSR_ABRQ0 BIT(7)
#define CAN_TSR_RQCP1 BIT(8)
#define CAN_TSR_ABRQ1 BIT(15)
#define CAN_TSR_RQCP2 BIT(16)
#define CAN_TSR_ABRQ2 BIT(23)
#define CAN_TSR_TME0 BIT(26)
#define CAN_TSR_TME1 BIT(27)
#define CAN_TSR_TME2 BIT(28)
#define CAN_RF0R(p) REG(p, 0x0C)
#define CAN_RF0R_FMP0(x) FIELD(x, 0, 2)
#define CAN_RF0R_RFOM0 BIT(5)
#define CAN_IER(p) REG(p, 0x14)
#define CAN_IER_TMEIE BIT(0)
#define CAN_IER_FMPIE0 BIT(1)
#define CAN_BTR(p) REG(p, 0x1C)
#define CAN_BTR_BRP(x) FIELD(x, 0, 10)
#define CAN_BTR_TS1(x) FIELD(x, 16, 4)
#define CAN_BTR_TS2(x) FIELD(x, 20, 3)
#define CAN_BTR_SJW(x) FIELD(x, 24, 2)
#define CAN_TI0R(p) REG(p, 0x180)
#define CAN_TI0R_TXRQ BIT(0)
#define CAN_TI0R_RTR BIT(1)
#define CAN_TI0R_STID(x) FIELD(x, 21, 11)
#define CAN_TDT0R(p) REG(p, 0x184)
#define CAN_TDL0R(p) REG(p, 0x188)
#define CAN_TDH0R(p) REG(p, 0x18C)
#define CAN_RI0R(p) REG(p, 0x1B0)
#define CAN_RI0R_RTR BIT(1)
#define CAN_RI0R_IDE BIT(2)
#define CAN_RI0R_STID(x) FIELD(x, 21, 11)
#define CAN_RDT0R(p) REG(p, 0x1B4)
#define CAN_RDT0R_DLC(x) FIELD(x, 0, 4)
#define CAN_RDL0R(p) REG(p, 0x1B8)
#define CAN_RDH0R(p) REG(p, 0x1BC)
#define CAN_FMR(p) REG(p, 0x200)
#define CAN_FMR_FINIT BIT(0)
#define CAN_FS1R(p) REG(p, 0x20C)
#define CAN_FS1R_FSC0 BIT(0)
#define CAN_FA1R(p) REG(p, 0x21C)
#define CAN_FA1R_FACT0 BIT(0)
#define CAN_F0R1(p) REG(p, 0x240)
#define CAN_F0R2(p) REG(p, 0x244)

#define IRQ_CAN1_TX 19
#define IRQ_CAN1_RX0 20

#endif
