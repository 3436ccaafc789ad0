"""How hard shared mode grips, which the whole hand decides together."""

from typing import Any

import numpy as np

from myoloop_kernels.compiled import compiled
from myoloop_kernels.contact.algebra import add, dot, put, unit, vector
from myoloop_kernels.contact.state import Hand, State, Turn, clamp


@compiled
def grip_force_n(turn: Turn, digit: Any, whole: Any, pad: int) -> float:
    light, is_tip = min(turn.gains[0]["light_share"] * digit["effort"], 0.45), pad == len(turn.pads) - 1
    force_n = turn.limit_n * (0.8 * light + whole["tighter"] if is_tip else light)
    if turn.opposes:
        return float(max(force_n, 0.5 * whole["thumb_n"]))
    return float(force_n * ((1 + whole["balance"]) / 2 if is_tip else whole["balance"]))


@compiled
def _survey_digits(hand: Hand, state: State) -> None:
    whole, first, last = state.whole[0], -1, -1
    whole["holding"], whole["unopposed_s"] = False, max(whole["unopposed_s"] - hand.tick_s, 0.0)
    for index in range(len(hand.digits)):
        digit = state.digits[index]
        if hand.digits[index]["opposes"] and digit["share"] > 0:
            whole["unopposed_s"] = 1.0 if digit["letting_go"] else 0.0
        if digit["grace_s"] > 0:
            whole["holding"] = True
            if not hand.digits[index]["opposes"]:
                first, last = index if first < 0 else first, index
    middle = vector(state.digits[first]["middle"])
    put(whole["middle"], middle)
    put(whole["axis"], unit(add(vector(state.digits[last]["middle"]), -1.0, middle)))


@compiled
def gather(hand: Hand, state: State, limit_n: float) -> None:
    whole, gains, tick_s = state.whole[0], hand.gains[0], hand.tick_s
    drag_m = vector(whole["drag_m"])
    whole["shake_n"] += (whole["next_shake_n"] - whole["shake_n"]) * tick_s / 0.02
    slipping_m = max(dot(drag_m, drag_m) ** 0.5 - 0.001, 0.0) * clamp((whole["shake_n"] - 0.06) / 0.3, 0.0, 1.0)
    whole["tightening_per_s"] = gains["slip_share_m_s"] * slipping_m if whole["tighter"] < 0.25 else 0.0
    whole["tighter"] = min(whole["tighter"] + (whole["tightening_per_s"] - whole["tighter"] / 20) * tick_s, 0.26)

    whole["thumb_n"] = whole["next_thumb_n"]
    overload = whole["thumb_n"] / limit_n - gains["thumb_share"] - whole["tighter"] / 2
    whole["balance"] += (clamp(1 - overload / 0.3, 0.2, 1.0) - whole["balance"]) * tick_s / 0.1

    _survey_digits(hand, state)
    if not whole["holding"]:
        whole["tighter"] = 0.0
    whole["next_shake_n"] = whole["next_thumb_n"] = 0.0
    put(whole["drag_m"], np.zeros(3))
