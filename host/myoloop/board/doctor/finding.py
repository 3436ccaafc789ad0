"""What one check has found."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    part: str
    result: Literal["pass", "warn", "fail", "skip"]
    finding: str
    remedy: str = ""  # names the likely wire or part


def passed(part: str, finding: str) -> Finding:
    return Finding(part, "pass", finding)


def warned(part: str, finding: str, remedy: str) -> Finding:
    return Finding(part, "warn", finding, remedy)


def failed(part: str, finding: str, remedy: str) -> Finding:
    return Finding(part, "fail", finding, remedy)


def skipped(part: str, why: str) -> Finding:
    return Finding(part, "skip", why)
