"""What a column's name says."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from holterview.formats.channels import names_ecg, names_other_signal
from holterview.formats.clock import SECONDS_PER_UNIT
from holterview.formats.text.time_steps import split_step

_UNIT_WORDS = {
    "s": "s|sec|secs|second|seconds|sek|sekunden",
    "ms": "ms|msec|msecs|millis|millisec|millisecs|millisecond|milliseconds|millisekunden",
    "us": "us|usec|micros|microsec|microsecs|microsecond|microseconds",
    "ns": "ns|nanoseconds",
    "min": "min|mins|minutes",
    "h": "h|hr|hrs|hours",
    "days": "days",
    "samples": "sample|samples|ticks|frames|points",
    "mV": "mv|millivolts",
    "uV": "uv|microvolts",
    "V": "v|volts",
    "counts": "adu|adc|counts|raw",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split("|")}
_INTERVAL = "(intervall?[soie]?|int|series|values?|data|list|array|間隔|间期|간격)?"
_ROLES = {
    "rr": rf"({_INTERVAL}(rr|rri|nn|nni|ibi|hp|heartperiods?|interbeat|rtor){_INTERVAL}|intervall?[soie]?)\d?\d?",
    "heart_rate": r"(mean|avg|inst\w*|ecg)?(i?hr|heartrates?|puls(e|erate)?|bpm|herzfrequenz)(bpm|values?)?",
    "qt": rf"{_INTERVAL}(qt|rt|rte|rtend){_INTERVAL}",
    "q_onset": r"q(rs)?on(set)?s?(time)?",
    "t_end": r"t(wave)?(end|off|offset)s?(time)?",
    "beat": r"(ecg)?(r|rpeaks?|rwave|rapex|qrs|peaks?)(times?|position|location|index)?|beattimes?",
    "label": r"(beat)?(labels?|type|annotations?|ann|class|symbol|code)",
    "clock": r"clock(time)?|timeofday|localtime|datetime|uhrzeit|ora|hora|heure",
    "date": r"date|day|datum|fecha",
    "time": r"t|(elapsed|relative|phone|sensor|unix)?time(s|stamps?)?|elapsed|duration|offset|zeit|tempo|temps|tiempo",
    "counter": r"(beat|sample|row)?(n|no|nr|num|number|index|idx)?",
    "spans": r"spans",
    "episodes": r"episodes",
}
# The rate in "rr_500hz" is no unit: the intervals may count its samples, or have been measured at it.
_RATE_AT_END = re.compile(r"(?<=[^\W\d])[ _]\d{1,5} ?hz$", re.I)


@dataclass(frozen=True)
class Name:
    """A column's name, taken apart."""

    role: str | None  # a key of _ROLES, "ecg", or "other" for a column that is known to be of no use
    unit: str | None
    plain: str  # without the unit


@lru_cache(maxsize=1024)
def parse_name(text: str) -> Name:
    text = unicodedata.normalize("NFKC", text[:100]).strip()
    if step := split_step(text):
        return replace(parse_name(step[0]), unit=step[1])
    plain, unit = text, None
    if match := re.fullmatch(
        r"(.*?)\s*[(\[]([^(\[]*)[)\]]|(.+?)(?:[ _,/.-]+(?:in[ _])?|(?<=[a-z])(?=M(?:s|illis|icros)$))([^\W_]+)", text
    ):
        unit = None if (match[4] or "").lower() == "hr" else unit_named(match[2] or match[4] or "")
        if match[1] is not None or (unit and not re.fullmatch(r"(?i)(lead|ecg) v|[ae]-s", text)):
            plain = match[1] if match[1] is not None else match[3]
    key = re.sub(r"[\W_]", "", _RATE_AT_END.sub("", plain).casefold())
    if unit is None and (alone := unit_named(key)) in (*SECONDS_PER_UNIT, "samples") and key != "hr":
        return Name("counter" if alone == "samples" else None, alone, plain)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)
    role = role or ("rr" if re.fullmatch(r"(?i)(rri?|ibi)[ _.-][a-p]", plain) else None)
    if role in ("rr", None) and re.search(r"bpm|beats\W?(per|/)\W?min|\b[1bs]/min", text, re.I):
        role = "heart_rate" if role or names_ecg(plain) or not names_other_signal(plain) else None
    if role == "rr" and unit == "counts" and "count" in text.casefold():
        unit = "samples"
    if role == "counter" and not key and text != "#":
        role = None
    if role == "counter" and key.startswith("sample"):
        unit = "samples"
    return Name(role or ("ecg" if names_ecg(plain) else None), unit, plain)


def unit_named(word: str) -> str | None:
    return _UNITS.get("".join(word.split()).casefold().replace("μ", "u"))


def is_known(text: str) -> bool:
    return parse_name(text).role is not None
