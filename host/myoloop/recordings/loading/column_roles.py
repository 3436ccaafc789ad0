"""What a column's name and unit say that it holds."""

import re
import unicodedata
from functools import lru_cache

from myoloop.recordings.loading.contents import Column, Role

_UNITS = {
    "s": "s|secs?|seconds?|sek",
    "ms": "ms|msecs?|milli ?s(ec(onds?)?)?",
    "us": "[uµμ]s(ecs?)?|micro ?s(ec(onds?)?)?",
    "ns": "ns|nanos(ec(onds?)?)?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "V": "v|volts?",
    "mV": "m ?v(olts?)?|milli ?volts?",
    "uV": "[uµμ] ?v(olts?)?|micro ?v(olts?)?",
    "deg": "°|deg(rees?|s)?",
    "rad": "rad(ians?)?",
}
# Whatever is measured in these is not EMG.
_MECHANICAL_UNITS = (
    r"deg|rad|m?g|kgf?|lbf?s?|k?n|newtons?|n[ .*·-]?m+|mm|cm|m|k?pa|psi|mmhg|cmh2o|bpm|dps|rpm|[uµμ]t|gauss|[°º] ?[cf]"
    r"|k?ohms?|(°|deg|rad|[cm]?m|l)/\(?s(ec)?.{0,3}"
)
_OTHER_UNITS = r"%( ?mvc)?|-+|\*|hz|a\.?u\.?|adc|counts?|bits?|lsb|(no[ _])?units?|none|n/?a|ticks|m?v[ .*·-]s(ec)?"
_TIME_UNIT = "|".join(_UNITS[unit] for unit in ("s", "ms", "us", "ns"))
_TIME = "t|ts|times?|time ?stamps?|date ?time|clock|elapsed( time)?|zeit|temps|tiempo|tempo|tijd|время|时间|時間"
_INERTIAL = r"acc(el\w*)?|gyro?(scope)?|quat\w*|orientation|euler|impedance"
_HOUSEKEEPING = (
    r"status|flags?|counter|n?seq|sequence|packets?|batt(ery)?|quality|trigger|markers?|labels?|class|gain|threshold"
    r"|time|time ?stamp\w*|(sampl\w+ ?)?rate|fs|lead ?off|checksum|crc|rssi|angle"
)

# The first match wins. A name is matched whole, in lower case, with spaces between its words.
_ROLES: tuple[tuple[Role, str], ...] = (
    ("target", "targets?( .+|[0-9]+)?"),
    ("time", rf"((emg|lsl|unix|device|host|rel\w*|sample) )?({_TIME})( ?({_TIME_UNIT}))?|{_TIME_UNIT}|.*time series"),
    ("time", rf"({_TIME}) (in )?({_TIME_UNIT}|{_UNITS['min']}|{_UNITS['h']})"),
    ("other", rf"(?=.*emg)(.* |emg[0-9]*)?({_HOUSEKEEPING}|({_INERTIAL}|mag(?= ?[xyz]\b))[xyzw]?)[0-9]*( .*)?"),
    ("emg", "emg.*"),
    ("label", "(re)?labels?|class(es)?|gestures?|movements?|(re)?stimulus|cues?"),
    ("label", "(label|class|gesture|movement) (name|id|label|class|type|code|number)"),
    ("rep", "reps?|(re)?repetitions?|trials?"),
    ("elbow", "elbow( angle)?( deg| rad)?"),
    ("other", rf"(.* )?({_INERTIAL}|mag(n(?!us)\w*)?)[xyzw0-9]*( .*)?"),
    ("emg", ".*emg.*|.*electromyogra.*"),
    ("other", r"(.* )?([agm][xyz]|q[wxyz]|imu|roll|pitch|yaw|e[ceko]g|eda|ppg|force|torque|angle|glove)[0-9]*( .*)?"),
    ("other", r"(.* )?(index|idx|count(er)?|frames?|n?seq\w*|packet|trig(ger)?|status|batt\w*|temp\w*)( .*)?"),
    ("other", r"(.* )?(f[xyz]|c[xyz]|gonio\w*|dynamo\w*|load|pressure|position|velocity|moment|gsr)[0-9]*( .*)?"),
    ("other", r"(.* )?(time|time ?stamp\w*|subframe|checksum|crc|rssi|flags?|digital|sampl\w+ ?(rate|freq\w*))( .*)?"),
    (
        "other",
        r"|n|id|no|row|samples?( n\w*)?|unnamed .*|subject.*|session|markers?|events?|sync|date|notes?|comments?"
        r"|exercise|fs|(dt|delta t(ime)?|interval)( [mu]?s)?",
    ),
)
_MUSCLE = re.compile(
    r"\b(flex(?!ion)|ext(?!ension|ern|ra)|bicep|tricep|brachi|delt(?!a)|pronat(?!ion)|supinat(?!ion)|palmaris|thenar)"
    r"|\b(hypothenar|a[bd]ductor|inteross|trapez|pector|latiss|rectus|vastus|tibialis|gastroc|soleus|glute|semitend)"
    r"|\b(fc[ru]|ec[ru][lb]?|fd[spi]|edc|ap[bl]|adm|fpl)\b"
)


def spaced(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name[:200]).lower()))


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str:
    """A unit in its usual spelling."""
    bare = text.strip().strip("[]()").strip()
    plain = unicodedata.normalize("NFKC", bare).lower()
    return next((unit for unit, spelt in _UNITS.items() if re.fullmatch(spelt, plain)), bare)


def is_mechanical(unit: str) -> bool:
    return bool(re.fullmatch(_MECHANICAL_UNITS, unit.lower()))


def is_unit(text: str) -> bool:
    unit = unit_of(text)
    known = unit in _UNITS or is_mechanical(unit) or re.fullmatch(_OTHER_UNITS, unit.lower())
    return bool(known or re.fullmatch(r"\[.*\]|\(.*\)", text))


def is_muscle(name: str) -> bool:
    return bool(_MUSCLE.search(spaced(name)))


def mentions_time(name: str) -> bool:
    return bool(re.search(r"\btime|time\b|stamp|epoch|\bticks?\b|^x value$", spaced(name)))


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role:
    words = spaced(name)
    return next((role for role, pattern in _ROLES if re.fullmatch(pattern, words)), "unknown")


def named_column(title: str, unit: str = "", group: str = "") -> Column:
    """The column that a title such as "EMG 1 (mV)", "Biceps,uV" or "time_ms" describes."""
    name = title.strip()[:200]
    if (match := re.fullmatch(r"(.*\S)\s*(\[.*\]|\([^(]*\))", name)) and is_unit(match[2][1:-1]):
        name, unit = match[1], match[2]
    elif (match := re.fullmatch(r"(.*\S)\s*(?:,|/| in )\s*(\S+)", name)) and unit_of(match[2]) in _UNITS:
        name, unit = (name, unit) if is_mechanical(name.rpartition(" ")[2]) else (match[1], match[2])
    unit, words = unit_of(unit), spaced(name)
    role = "time" if name.lower() == "x" and unit in ("s", "ms") else role_of(name)
    suffix = re.search(rf"({_TIME_UNIT}|deg|rad|\b{_UNITS['min']}|\b{_UNITS['h']})$", words)
    timed = role in ("time", "elbow") or mentions_time(name) or words in ("min", "minutes", "hr", "hours")
    if suffix and not unit and timed and (suffix[0] != "s" or words.endswith(" s")):
        unit = unit_of(suffix[0])  # the "s" of "times" is no unit
    if not unit and role in ("emg", "unknown") and (volts := re.search(r"(?i)[ _]([muµμ]v)$", name)):
        unit = unit_of(volts[1])
    if role in ("emg", "unknown") and is_mechanical(unit):
        role = "other"
    return Column(name, role, unit, group)
