"""The findings that head the Overview, page 1 of the report and the command's table, most urgent first."""

from dataclasses import dataclass
from typing import Any, Literal

from holterview.clinical import Event, Summary
from holterview.clinical.urgency import SUSTAINED_S, URGENT_KINDS, is_tachycardia, most_urgent_first
from holterview.episodes import VENTRICULAR, episode_title
from holterview.wording import count_text, length_text, listed
from holterview.words.text import number, when_text

Level = Literal["attention", "doubt", "note"]

_RUNS_INTO_S = 2.0  # the edges of detected spans are no better than this
_NOTABLE_NOISE_S = 10.0  # less follows most shocks


@dataclass(frozen=True)
class Finding:
    """One line. It tells of one event, whose ECG it leads to, and counts the others of that kind."""

    event: Event
    level: Level
    headline: str
    details: str

    @property
    def text(self) -> str:
        return f"{self.headline} {self.details}"

    @property
    def alarming(self) -> bool:
        """Whether it is shown in red. A doubt about a dangerous episode is in its words alone."""
        return self.level == "attention" or self.event.kind in (VENTRICULAR, "still")

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.event.kind, "level": self.level, "text": self.text, "start_s": self.event.start_s}


def key_findings(summary: Summary) -> list[Finding]:
    by_kind = {kind: summary.by_kind[kind] for kind in URGENT_KINDS} | {"pause": summary.long_pauses}
    chief = most_urgent_first(most_urgent_first(events)[0] for events in by_kind.values() if events)
    findings = (_finding(event, by_kind[event.kind], summary) for event in chief)
    return sorted(findings, key=lambda finding: not finding.alarming)


def _finding(event: Event, same_kind: list[Event], summary: Summary) -> Finding:
    headline = f"{_name(event)} at {when_text(summary.clock, event.start_s)}, {_size(event, summary)}."
    details = [_others(event, same_kind, summary) if len(same_kind) > 1 else "", _decisions(same_kind)]
    return Finding(event, "doubt" if event.doubtful else "attention", headline, " ".join(filter(None, details)))


def _name(event: Event) -> str:
    if event.kind != "ventricular_run":
        return event.title
    name = "ventricular run"
    if is_tachycardia(event):
        name = f"{'sustained' if event.duration_s > SUSTAINED_S else 'non-sustained'} ventricular tachycardia"
    return f"Possible {name}" if event.doubtful else name.capitalize()


def _size(event: Event, summary: Summary) -> str:
    rate = f" at {number(event.rate_bpm)}/min" if event.rate_bpm > 0 and event.kind != "pause" else ""
    if event.kind == "ventricular_run":
        return f"{count_text(event.beats)}{rate}, {length_text(event.duration_s)}"
    return f"for {length_text(event.duration_s)}{rate}{'' if event.kind == 'pause' else _ending(event, summary)}"


def _ending(episode: Event, summary: Summary) -> str:
    """An episode that runs into the end of the recording, or into noise, has not been seen to stop."""
    if episode.stop_s >= summary.total.stop_s - _RUNS_INTO_S:
        return ", until the recording ends"
    noise = (each for each in summary.by_kind["unreadable"] if abs(each.start_s - episode.stop_s) <= _RUNS_INTO_S)
    unread_s = max((each.duration_s for each in noise), default=0.0)
    return f", then {length_text(unread_s)} unreadable" if unread_s >= _NOTABLE_NOISE_S else ""


def _others(chief: Event, events: list[Event], summary: Summary) -> str:
    doubtful = sum(event.doubtful for event in events)
    doubt = f", {doubtful:,} of them doubtful" if 0 < doubtful < len(events) else ""
    if chief.kind == "ventricular_run":
        return f"{len(events):,} runs{doubt}."
    if chief.kind == "pause":
        return f"{len(events):,} pauses over {summary.settings.long_pause_s:g} s."
    total = length_text(sum(event.duration_s for event in events))
    subtypes = dict.fromkeys(event.subtype for event in events if event.subtype not in ("", chief.subtype))
    also = f", with {listed(episode_title(VENTRICULAR, subtype).lower() for subtype in subtypes)}" if subtypes else ""
    first = f", the first at {when_text(summary.clock, events[0].start_s)}" if events[0] is not chief else ""
    return f"{len(events):,} episodes{doubt}: {total} in all{also}{first}."


def _decisions(events: list[Event]) -> str:
    confirmed = sum(event.status == "confirmed" for event in events)
    if len(events) == 1:
        return "Confirmed." if confirmed else "Not confirmed."
    return {0: "None confirmed.", len(events): "All confirmed."}.get(confirmed, f"{confirmed:,} confirmed.")
