"""Exceptions, sleep and faults, against what the ARMv7-M manual says that a program sees."""

import re
import struct
from pathlib import Path

import pytest

import myoloop.emulator
from myoloop.errors import DeviceError


def notes(machine, seconds=0.01):
    machine.run(seconds)
    (count,) = struct.unpack_from("<I", machine.memory.sram, 0x1_0000)
    return list(struct.unpack_from(f"<{count}I", machine.memory.sram, 0x1_0004))


def test_the_declared_constants_are_unicorns():
    import unicorn

    header = (Path(myoloop.emulator.__file__).with_name("core") / "engine.h").read_text()
    declared = {name: int(value) for name, value in re.findall(r"(UC_\w+) = (\d+)", header)}
    assert len(declared) > 20
    assert declared == {name: (vars(unicorn) | vars(unicorn.arm_const))[name] for name in declared}


def test_only_a_more_urgent_interrupt_preempts(boot):
    machine = boot("""
        void irq0(void) { note(10); }
        void irq1(void) { note(20); NVIC_ISPR = 5; SYNC(); note(21); }
        void irq2(void) { note(30); }
        void pend_sv(void) { note(ICSR & 511); }
        void main(void) {
            PRIORITY(0) = 0x10; PRIORITY(1) = 0x20; PRIORITY(2) = 0x2F; BYTE(0xE000ED22) = 0xFF;
            NVIC_ISER = 7;
            __asm volatile("cpsid i"); ICSR = 1 << 28; NVIC_ISPR = 2; SYNC(); note(1);
            __asm volatile("cpsie i; isb"); note(2);
        }""")
    assert notes(machine) == [1, 20, 10, 21, 30, 14, 2]


def test_basepri_masks_its_level_and_below(boot):
    machine = boot("""
        void irq0(void) { note(10); }
        void irq1(void) { note(20); }
        void main(void) {
            PRIORITY(0) = 0x40; PRIORITY(1) = 0x30; NVIC_ISER = 3;
            __asm volatile("msr basepri, %0" :: "r"(0x40)); NVIC_ISPR = 3; SYNC(); note(1);
            __asm volatile("msr basepri, %0; isb" :: "r"(0)); note(2);
        }""")
    assert notes(machine) == [20, 1, 10, 2]


def test_wfi_wakes_under_primask_and_systick_keeps_time(boot):
    machine = boot("""
        void systick(void) { note(2); }
        void main(void) {
            SYST_RVR = 15999; SYST_CSR = 7;
            for (;;) { __asm volatile("cpsid i; wfi"); note(1); __asm volatile("cpsie i; isb"); }
        }""")
    assert notes(machine, 0.0505) == [1, 2] * 50
    assert machine.cpu.core.slept_cycles > 0.99 * machine.cpu.core.cycles


WORK = """
    static uint32_t table[3000];
    static uint32_t work(void) {
        uint32_t x = 1; float f = 1;
        for (int i = 0; i < 30000; i++) {
            x = x * 1664525 + 1013904223;
            volatile uint32_t *slot = &table[i % 3000];
            if (i < 3000 || x & 64) *slot = x; else x ^= *slot;
            f = f * 0.5f + (float)(x >> 24);
        }
        return x + (uint32_t)(f * 1000);
    }
    volatile float junk;
    void systick(void) { junk = junk * 3 + junk / 7; }
    void main(void) { CPACR = 15 << 20; SYNC(); note(work()); SYST_RVR = 210; SYST_CSR = 7; note(work()); }
"""


def test_interrupts_leave_registers_flags_and_the_fpu_intact(boot):
    machine = boot(WORK)
    quiet, interrupted = notes(machine, 0.3)
    assert machine.cpu.core.exceptions > 5000
    assert interrupted == quiet


def test_a_first_touch_of_memory_inside_an_it_block_does_not_leak_its_condition(boot):
    machine = boot("""
        void main(void) {
            uint32_t value = 0;
            __asm volatile("cmp %0, #0; ite eq; ldreq r3, [%1]; movne %0, #7; b 1f; 1: add %0, #1; add %0, #2"
                           : "+r"(value) : "r"(0x2001C000) : "r3", "cc");
            note(value);
        }""")
    assert notes(machine) == [3]


@pytest.mark.parametrize(
    ("mistake", "status"),
    [
        ('__asm volatile("udf #0")', 1 << 16),
        ("note(REG(0x30000000))", 1 << 9),
        ("((void (*)(void))0x10000001)()", 1 << 8),
        ('__asm volatile("blx %0" :: "r"(0x08000100))', 1 << 17),
        ('__asm volatile("vmov s0, r0")', 1 << 19),
    ],
)
def test_a_fault_escalates_with_its_cause(boot, mistake, status):
    machine = boot(f"""
        void hard_fault(void) {{ note(ICSR & 511); note(CFSR); note(REG(0xE000ED2C)); idle(); }}
        void main(void) {{ {mistake}; note(99); }}""")
    assert notes(machine) == [3, status, 1 << 30]


def test_a_fault_in_the_fault_handler_locks_up(boot):
    machine = boot('void hard_fault(void) { __asm("udf #1"); } void main(void) { REG(0x30000000) = 1; }')
    with pytest.raises(DeviceError, match=r"locked up.*where there is no memory at 0x0800"):
        machine.run(0.01)


def test_a_reset_keeps_ram_and_names_its_cause(boot):
    machine = boot("""
        void main(void) {
            uint32_t cause = REG(0x40023874) >> 24;
            REG(0x40023874) = 1 << 24;
            if (cause == 0x0E) { REG(0x20011000) = 77; AIRCR = 0x05FA0004; for (;;); }
            if (cause == 0x14) { REG(0x20011000) += 1; REG(0x40003000) = 0xCCCC; for (;;) note(0), NOTES[0] = 0; }
            note(cause); note(REG(0x20011000));
        }""")
    assert notes(machine, 0.5) == [0x24, 78]
    assert machine.resets == {"power": 1, "brown_out": 0, "pin": 0, "software": 1, "watchdog": 1}


@pytest.mark.parametrize(("debug", "low", "high"), [(0, 0, 100), (1, 16000, 16100)])
def test_the_cycle_counter_stops_in_sleep_unless_the_debug_unit_says_otherwise(boot, debug, low, high):
    machine = boot(f"""
        void systick(void) {{}}
        void main(void) {{
            REG(0xE0042004) = {debug}; REG(0xE000EDFC) = 1 << 24; REG(0xE0001000) = 1;
            SYST_RVR = 15999; SYST_CSR = 7; __asm volatile("wfi"); note(CYCCNT);
        }}""")
    assert low < notes(machine)[0] < high


def test_a_busy_wait_ends_on_time_at_little_cost(boot):
    machine = boot("""
        void main(void) { REG(0xE000EDFC) = 1 << 24; REG(0xE0001000) = 1; while (CYCCNT < 16000000); note(CYCCNT); }""")
    assert 1 <= notes(machine, 2)[0] / 16e6 < 1.04
    assert machine.cpu.core.instructions < 5000


def test_an_erase_stalls_code_in_flash_and_its_interrupts(boot):
    machine = boot("""
        void systick(void) { note(0); SYST_CSR = 0; }
        void main(void) {
            REG(0x40023C04) = 0x45670123; REG(0x40023C04) = 0xCDEF89AB;
            SYST_RVR = 15999; SYST_CSR = 7;
            REG(0x40023C10) = 0x10200 | 5 << 3 | 2; SYNC();
            note(REG(0x40023C0C));
            REG(0x40023C10) = 0x201; REG(0x08020000) = 0x47702007; SYNC();  /* movs r0, #7; bx lr */
            note(((uint32_t (*)(void))0x08020001)());
            REG(0x08020000) = 0x47702005; SYNC();
            note(((uint32_t (*)(void))0x08020001)());
        }""")
    assert notes(machine, 1.9) == []
    assert notes(machine, 0.2) == [0, 0, 7, 5]


def test_a_thread_on_the_process_stack_gets_it_back_unaligned_as_it_was(boot):
    machine = boot("""
        static uint32_t sp(void) { uint32_t value; __asm volatile("mov %0, sp" : "=r"(value)); return value; }
        void pend_sv(void) { note((uint32_t)__builtin_return_address(0)); note(sp() > 0x20007F00); }
        void main(void) {
            __asm volatile("msr psp, %0; msr control, %1; isb; yield; wfe" :: "r"(0x20004004), "r"(2));
            ICSR = 1 << 28; SYNC(); note(sp()); idle();
        }""")
    assert notes(machine) == [0xFFFF_FFFD, 1, 0x2000_4004]
