"""Each finding of Zhuang et al. (2019) about shared control, beside ours: their controller against no help."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from myoloop.arrays import Floats
from myoloop.experiments.physics.scores import Outcome, Scores

CONFIDENCE = 0.95
LEAST_TRIALS = 6  # with fewer pairs not even a sign test can reach 5 %, and a bootstrap is too sure of itself
_RESAMPLES = 4000

Measure = Callable[[Scores, Sequence[Outcome]], Floats]  # a value for each trial
MEASURES: dict[str, Measure] = {
    "success": lambda _, some: np.array([one.success for one in some], np.float64),
    "hold_s": lambda _, some: np.array([one.hold_s for one in some]),
    "effort": lambda _, some: np.array([one.effort for one in some]),
    "released": lambda _, some: np.array([one.released for one in some], np.float64),
    "mean_contacts": lambda scores, some: scores.contacts(some).sum(axis=1),
    "effective_pressure": lambda scores, some: scores.pressures(some).sum(axis=1),
}


class Claim(NamedTuple):
    published: str
    score: str
    sign: int = 1  # of the published difference from no help
    name: str | None = None  # of the object, if it is about one


_FIXED = ("cylinder", "cross", "bar")
_LESS_EMG = Claim("less muscle activity (fig. 6)", "effort", -1)
_GRASP = (
    *(Claim(f"more full grasps of the {name} (fig. 3e, 4a)", "success", name=name) for name in _FIXED),
    *(Claim(f"longer holds of the {name} (fig. 3f, 4c)", "hold_s", name=name) for name in _FIXED),
    Claim("longer contact on the phalanges (fig. 3g, 4d)", "mean_contacts"),
    _LESS_EMG,
)
_BOTTLE = (
    Claim("the bottle is dropped less often (fig. 5a)", "success"),
    Claim("more pressure (fig. 5b)", "effective_pressure"),
    Claim("more contacts (fig. 5c)", "mean_contacts"),
    _LESS_EMG,
)


def mean_interval(values: Floats) -> list[float] | None:
    """The bootstrap's percentile interval for a mean, or None if there are too few values."""
    if len(values) < LEAST_TRIALS:
        return None
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    return [float(x) for x in np.quantile(means, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])]


def share_interval(flags: Floats) -> list[float]:
    """Wilson's interval."""
    interval = stats.binomtest(int(flags.sum()), len(flags)).proportion_ci(CONFIDENCE, method="wilson")
    return [float(interval.low), float(interval.high)]


def _verdict(interval: list[float] | None, sign: int) -> str:
    if interval is None:
        return "too few trials"
    low, high = sorted(sign * end for end in interval)
    return "reproduced" if low > 0 else "reversed" if high < 0 else "not reproduced"


def _compare(scores: Scores, claim: Claim) -> dict[str, Any]:
    unhelped, helped = (MEASURES[claim.score](scores, scores.of(mode, claim.name)) for mode in ("pd", "paper"))
    interval = mean_interval(helped - unhelped)
    return {
        "published": claim.published,
        "score": claim.score,
        "pd": float(unhelped.mean()),
        "paper": float(helped.mean()),
        "interval": interval,
        "verdict": _verdict(interval, claim.sign),
    }


def _release(scores: Scores) -> dict[str, Any]:
    """This finding is no comparison, so its interval is of ``paper``'s own share."""
    unhelped, helped = (MEASURES["released"](scores, scores.of(mode)) for mode in ("pd", "paper"))
    return {
        "published": "every subject could let go (fig. 4d, 6b)",
        "score": "released",
        "pd": float(unhelped.mean()),
        "paper": float(helped.mean()),
        "interval": share_interval(helped),
        "verdict": "reproduced" if helped.all() else "not in every trial",
    }


def findings(scores: Scores) -> list[dict[str, Any]]:
    """Those that these trials bear on. ``interval`` is of the paired difference, ``paper`` less ``pd``."""
    if "paper" not in scores.outcomes:
        return []
    if set(scores.objects) <= set(_FIXED):
        claims = [claim for claim in _GRASP if claim.name in (None, *scores.objects)]
        return [*(_compare(scores, claim) for claim in claims), _release(scores)]
    return [_compare(scores, claim) for claim in _BOTTLE if scores.objects == ["bottle"]]
