"""The result of ``bench --target`` in words."""

from collections.abc import Iterator, Mapping
from typing import Any


def summary(result: Mapping[str, Any]) -> Iterator[str]:
    yield f"The exported library on {result['target']}, built by {result['compiler']} and run under QEMU"
    yield f"step_instructions     {result['step_instructions']:10,}  the worst {result['step_ms']:g} ms step"
    yield f"latency_instructions  {result['latency_instructions']:10,}  of those, after its last frame"
    yield f"flash_bytes           {result['flash_bytes']:10,}  {result['code_bytes']:,} of code, and the controller"
    yield f"ram_bytes             {result['ram_bytes']:10,}  {result['stack_bytes']:,} of stack, and the decoder"
    yield f"All {result['same_bits_steps']:,} steps and the self-test gave the host's bits"
    yield "\nThese are instruction counts, not cycles: loads, branches and flash take more than one cycle on most chips"
    yield (
        f"{'Within' if result['within_budget'] else 'OVER'} budget at {result['clock_mhz']:g} MHz: "
        f"{result['budget_ms']:g} ms needs {result['lowest_clock_mhz']} MHz at one instruction a cycle, "
        "before your ADC's delay and your hand's"
    )
