"""Which event a reader should see first."""

from collections.abc import Iterable

from holterview.clinical.event_kinds import URGENCY, Event
from holterview.episodes import VENTRICULAR

# AHA/ACC/HRS 2017 guideline on ventricular arrhythmias.
VENTRICULAR_TACHYCARDIA_BPM = 100.0
SUSTAINED_S = 30.0
_AS_LONG_AS_AN_EPISODE_S = 3.0  # a tachycardia ranks as an episode from here, and as a run below, however it was found
_AS_LONG_AS_ASYSTOLE_S = 6.0  # a pause of this length must not stand below a run of three beats
_WITHOUT_A_PULSE = ("torsades", "flutter", "VF")
URGENT_KINDS = (VENTRICULAR, "still", "ventricular_run")


def is_tachycardia(event: Event) -> bool:
    return event.kind == "ventricular_run" and event.rate_bpm > VENTRICULAR_TACHYCARDIA_BPM


def most_urgent_first(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=_rank, reverse=True)


def _rank(event: Event) -> tuple[float, ...]:
    """Sure episodes come first, then doubtful ones, then short runs and the rest by kind. The longer is first."""
    kind, long = event.kind, event.duration_s >= _AS_LONG_AS_AN_EPISODE_S
    if is_tachycardia(event) and long and not event.doubtful:
        kind = VENTRICULAR
    elif kind == VENTRICULAR and not long and event.rate_bpm > 0 and event.subtype not in _WITHOUT_A_PULSE:
        kind = "ventricular_run"
    elif kind == "pause" and event.duration_s >= _AS_LONG_AS_ASYSTOLE_S:
        kind = "still"
    episode = kind in (VENTRICULAR, "still")
    sustained, pulseless = episode and event.duration_s >= SUSTAINED_S, event.subtype in _WITHOUT_A_PULSE
    slow = kind.startswith("ventricular") and event.rate_bpm <= VENTRICULAR_TACHYCARDIA_BPM
    size = event.beats if kind.endswith("_run") else event.duration_s
    rate_bpm = event.rate_bpm if event.rate_bpm > 0 else 0.0
    sure = not event.doubtful
    return episode and sure, URGENCY[kind], sure, sustained, pulseless, not slow, size, rate_bpm, -event.start_s
