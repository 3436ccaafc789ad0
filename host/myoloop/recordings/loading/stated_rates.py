"""The sampling rate that a header states in words: as a rate, or as the interval between samples."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from myoloop.recordings.loading.column_roles import unit_of
from myoloop.recordings.loading.options import SECONDS_PER_UNIT

_NUMBER = r"(?P<number>\d{1,3}(?:[ '\xa0\u202f]000)(?!\d)|\d*[.,]?\d+(?:e[-+]?\d+)?)"
_HERTZ = r"k?(?:hz|hertz|sps|sa?/s(?:ec)?|samples? ?(?:/|per) ?s(?:ec(?:ond)?)?)\b|1/s|/s(?:ec)?\b"
_SECONDS = r"(?:[muµμn]|milli|micro)? ?s(?:ec(?:ond)?s?)?\b"
_SAMPLING = (
    r"sampl\w{0,3} ?(?:rate|freq\w{0,6}|speed)|sampl(?:ed|ing)(?= at|\W)|\bs ?(?:rate|freq)|\bf ?s\b|\bsr\b|\bsps\b"
    r"|samples ?(?:per|/) ?s(?:ec(?:ond)?)?|abtast(?:rate|frequenz)|[ée]chantillonnage|muestreo|campionamento"
    r"|amostragem|дискретизации|采样频?率|サンプリング(?:周波数|レート)"
)
_INTERVAL = (
    r"\binterval\w*|\bperiod\b|\bdt\b|\bisi\b|delta ?[tx]\b|time ?step|x ?increment|sampl\w{1,3} ?time|abtastintervall"
)
_LEAD_IN = r"(?:^\W*|@ ?|(?:record|acquir|captur|logg|stream|channel|emg)\w* at |emg ?\d* ?[(\[])"  # to a bare rate
# Between a key and its number: perhaps a unit, and any punctuation.
_THEN = r"(?: (?:of )?emg)?(?: ?(?:in |[(\[])?(?P<before>{0})[)\]]?)?(?: (?:is|of|at))?[\s:=,;|\"']{{0,8}}"
_RATE_AFTER = _THEN.format(_HERTZ) + _NUMBER + rf"[\s,;\"]{{0,3}}[(\[]?(?P<after>{_HERTZ})?"
_INTERVAL_AFTER = _THEN.format(_SECONDS) + _NUMBER + rf"[\s,;\"]{{0,3}}[(\[]?(?P<after>{_SECONDS})?"

# The surest wordings come first, each with whether its number is an interval.
_WORDINGS = [
    [(re.compile(pattern, re.IGNORECASE), is_interval) for pattern, is_interval in equally_sure]
    for equally_sure in (
        [
            (rf"(?:{_SAMPLING}){_RATE_AFTER}", False),
            (rf"{_NUMBER} ?(?P<after>{_SECONDS}) ?(?:/|per) ?sample", True),
            (rf"{_NUMBER} ?(?P<after>k?(?:sps\b|sa?/s|samples ?(?:/|per) ?s)|k?hz(?= sampl))", False),
        ],
        [(rf"(?:\brate|(?:^\W*|(?:emg|analog|data|acquisition|recording) )freq(?:uen[a-z]+)?){_RATE_AFTER}", False)],
        [(rf"(?:{_INTERVAL}){_INTERVAL_AFTER}", True)],
        [
            (
                rf"{_LEAD_IN}{_NUMBER} ?(?P<after>k?hz)\b(?! ?(?:[a-z]|-))",
                False,
            )
        ],
    )
]
_OF_SOMETHING_ELSE = re.compile(
    r"baud|\bbit|heart|pulse|serial|filter|notch|cut|pass\b|mains|\bline|stim|video|camera|frame|marker|refresh|display"
    r"|\bimu|\bacc|gyro|\bmag|orientation|force|\brest|trial|\bcue|window|firing|error|loss"
)
SLOWEST_HZ = 5


class Statement(NamedTuple):
    rate: float
    words: str


def _number(text: str, unit: str, after_comma: bool) -> float:
    """Its comma may mark decimals, or thousands, or part it from the next cell's number."""
    text = re.sub(r"[ '\xa0\u202f]", "", text)
    if unit in ("", "hz") and re.fullmatch(r"[1-9][.,]\d{3}|[1-9]\d,000", text):
        return float(re.sub(r"[.,]", "", text))
    return float(text.partition(",")[0] if after_comma and "," in text[1:] else text.replace(",", "."))


def _hertz(match: re.Match[str], is_interval: bool) -> float | None:
    unit = (match["after"] or match.groupdict().get("before") or "").strip().lower()
    after_comma = match.string[: match.start("number")].rstrip(" ").endswith(",")
    value = _number(match["number"], unit if unit or not is_interval else "s", after_comma)
    if not is_interval:
        return value * (1000 if unit.startswith("k") else 1)
    if not value or (not unit and value >= 0.1):  # a bare "1" may be in any unit, but 0.001 is in seconds
        return None
    return float(f"{1 / (value * SECONDS_PER_UNIT.get(unit_of(unit or 's'), float('inf'))):.7g}")


def _statements(line: str, pattern: re.Pattern[str], is_interval: bool) -> Iterator[tuple[Statement, bool]]:
    """Each with whether it is said of the EMG."""
    plain = re.sub(r"[_ ]+", " ", line[:2000])
    for match in pattern.finditer(plain):
        subject = re.split(r"[,;|\t]|\. ", plain[: match.start()])[-1][-30:].lower() + match[0].lower()
        of_emg = "emg" in subject
        if _OF_SOMETHING_ELSE.search(subject.rpartition("emg")[2]):
            continue
        if (rate := _hertz(match, is_interval)) and rate >= SLOWEST_HZ:
            yield Statement(rate, " ".join(match[0].split()).strip(' ,;"#%')), of_emg


def stated_rates(lines: Iterable[str]) -> list[Statement]:
    """The different rates that the surest wording gives. Those said of the EMG displace any others."""
    lines = [line for line in lines if re.search(r"\d", line)]
    tiers = [
        [found for line in lines for wording in wordings for found in _statements(line, *wording)]
        for wordings in _WORDINGS
    ]
    of_emg = [[statement for statement, of_emg in tier if of_emg] for tier in tiers[:-1]]
    of_anything = [[statement for statement, _ in tier] for tier in tiers]
    surest = next(filter(None, [*of_emg, *of_anything]), [])
    return list({f"{statement.rate:.4g}": statement for statement in reversed(surest)}.values())[::-1]
