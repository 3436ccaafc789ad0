"""What a column's name says that it holds."""

import re

from myoloop.recordings.loading.contents import Column, Role

_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis(econds?)?",
    "us": "[uµμ]s|usecs?|micros(econds?)?",
    "ns": "ns|nanos(econds?)?",
    "V": "v|volts?",
    "mV": "mv|millivolts?",
    "uV": "[uµμ]v|microvolts?",
    "deg": "°|deg(rees?)?",
    "rad": "rad(ians?)?",
}
_OTHER_UNITS = r"g|n|nm|mm|cm|m|%|-+|hz|a\.?u\.?|adc|counts?|bits?|lsb|units?|none|n/?a|(°|deg|rad|m)/s.?"
_TIME_UNIT = "|".join(_UNITS[unit] for unit in ("s", "ms", "us", "ns"))
_TIME = "t|ts|times?|time ?stamps?|date ?time|clock|elapsed( time)?|zeit|temps|tiempo|tempo|tijd|время|时间|時間"

# The first match wins. A name is matched whole, in lower case, with spaces between its words.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("target", "targets?( .+|[0-9]+)?"),
    ("time", rf"((emg|lsl|unix|device|host|rel\w*|sample) )?({_TIME})( ?({_TIME_UNIT}))?|{_TIME_UNIT}|.*time series"),
    ("emg", "emg.*"),
    ("label", "(re)?labels?|class(es)?|gestures?|movements?|(re)?stimulus|cues?"),
    ("rep", "reps?|(re)?repetitions?|trials?"),
    ("elbow", "elbow( angle)?( deg| rad)?"),
    ("other", r"(.* )?(acc(el\w*)?|gyro?(scope)?|mag(n\w*)?|quat\w*|orientation|euler|impedance)[xyzw0-9]*( .*)?"),
    ("emg", ".*emg.*"),
    ("other", r"(.* )?([agm][xyz]|q[wxyz]|imu|roll|pitch|yaw|e[ceko]g|eda|ppg|force|torque|angle|glove)[0-9]*( .*)?"),
    ("other", r"(.* )?(index|idx|count(er)?|frames?|n?seq\w*|packet|trig(ger)?|status|batt\w*|temp\w*)( .*)?"),
    (
        "other",
        r"|n|id|no|row|samples?( n\w*)?|unnamed .*|subject.*|session|markers?|events?|sync|date|notes?|comments?",
    ),
)
_MUSCLE = re.compile(
    r"\b(flex|ext(ens)?|bicep|tricep|brachi|delt|pronat|supinat|palmaris)|\b(fc[ru]|ec[ru][lb]?|fd[spi]|edc|ap[bl])\b"
)


def spaced(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name[:200].lower()))


def unit_of(text: str) -> str:
    """A unit in its usual spelling."""
    bare = text.strip().strip("[]()").strip()
    return next((unit for unit, spelt in _UNITS.items() if re.fullmatch(spelt, bare.lower())), bare)


def is_unit(text: str) -> bool:
    unit = unit_of(text)
    return unit in _UNITS or bool(re.fullmatch(_OTHER_UNITS, unit.lower()) or re.fullmatch(r"\[.*\]|\(.*\)", text))


def is_muscle(name: str) -> bool:
    return bool(_MUSCLE.search(spaced(name)))


def role_of(name: str) -> Role:
    words = spaced(name)
    return next((role for role, pattern in _ROLES if re.fullmatch(pattern, words)), "unknown")


def named_column(title: str, unit: str = "", group: str = "") -> Column:
    """The column that a title such as "EMG 1 (mV)" or "time_ms" describes."""
    name = title.strip()[:200]
    if (match := re.fullmatch(r"(.*\S)\s*(\[.*\]|\([^(]*\))", name)) and is_unit(match[2][1:-1]):
        name, unit = match[1], match[2]
    unit = unit_of(unit)
    role = "time" if name.lower() == "x" and unit == "s" else role_of(name)
    suffix = re.search(rf"({_TIME_UNIT}|deg|rad)$", spaced(name))
    if suffix and not unit and role in ("time", "elbow") and (suffix[0] != "s" or spaced(name).endswith(" s")):
        unit = unit_of(suffix[0])  # the "s" of "times" is no unit
    return Column(name, role, unit, group)
