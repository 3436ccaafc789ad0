"""The STM32F405's memory map (RM0090 tables 1 and 61). To add a peripheral, add its model and a row."""

from myoloop.emulator.peripheral import Row
from myoloop.emulator.peripherals.adc import Adc, Converter
from myoloop.emulator.peripherals.can import Can
from myoloop.emulator.peripherals.dma import Dma
from myoloop.emulator.peripherals.exti import Exti, Syscfg
from myoloop.emulator.peripherals.flash import FlashController
from myoloop.emulator.peripherals.gpio import GpioPort
from myoloop.emulator.peripherals.pwr import Pwr
from myoloop.emulator.peripherals.rcc import Rcc
from myoloop.emulator.peripherals.spi import Spi
from myoloop.emulator.peripherals.timer import Timer
from myoloop.emulator.peripherals.usart import Usart
from myoloop.emulator.peripherals.watchdog import Watchdog

PERIPHERALS = (
    Row("RCC", Rcc, 0x4002_3800),
    Row("FLASH", FlashController, 0x4002_3C00, irqs=(4,)),
    Row("PWR", Pwr, 0x4000_7000, "APB1", 28),
    Row("IWDG", Watchdog, 0x4000_3000, "APB1"),
    Row("SYSCFG", Syscfg, 0x4001_3800, "APB2", 14),
    Row("EXTI", Exti, 0x4001_3C00, "APB2", irqs=(6, 7, 8, 9, 10, 23, 40)),
    Row("GPIOA", GpioPort, 0x4002_0000, "AHB1", 0),
    Row("GPIOB", GpioPort, 0x4002_0400, "AHB1", 1),
    Row("GPIOC", GpioPort, 0x4002_0800, "AHB1", 2),
    Row("GPIOD", GpioPort, 0x4002_0C00, "AHB1", 3),
    Row("DMA1", Dma, 0x4002_6000, "AHB1", 21, (11, 12, 13, 14, 15, 16, 17, 47)),
    Row("DMA2", Dma, 0x4002_6400, "AHB1", 22, (56, 57, 58, 59, 60, 68, 69, 70)),
    Row("USART1", Usart, 0x4001_1000, "APB2", 4, (37,)),
    Row("USART2", Usart, 0x4000_4400, "APB1", 17, (38,)),
    Row("USART3", Usart, 0x4000_4800, "APB1", 18, (39,)),
    Row("UART4", Usart, 0x4000_4C00, "APB1", 19, (52,)),
    Row("USART6", Usart, 0x4001_1400, "APB2", 5, (71,)),
    Row("SPI1", Spi, 0x4001_3000, "APB2", 12, (35,)),
    Row("SPI2", Spi, 0x4000_3800, "APB1", 14, (36,)),
    Row("TIM2", Timer, 0x4000_0000, "APB1", 0, (28,)),
    Row("TIM3", Timer, 0x4000_0400, "APB1", 1, (29,)),
    Row("TIM4", Timer, 0x4000_0800, "APB1", 2, (30,)),
    Row("TIM5", Timer, 0x4000_0C00, "APB1", 3, (50,)),
    Row("TIM6", Timer, 0x4000_1000, "APB1", 4, (54,)),
    Row("TIM7", Timer, 0x4000_1400, "APB1", 5, (55,)),
    Row("TIM12", Timer, 0x4000_1800, "APB1", 6, (43,)),
    Row("CAN1", Can, 0x4000_6400, "APB1", 25, (19, 20)),
    Row("ADC1", Adc, 0x4001_2000, "APB2", 8, (18,)),
    Row("ADC2", Converter, 0x4001_2100, "APB2", 9),
)
