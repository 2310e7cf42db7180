"""The two tracks that lie beside the beats, signal quality and rhythm, and which wins where they overlap."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from holterview.episodes import KINDS, VENTRICULAR, Episode, Precedence, Span, Spans

# The edges of detected spans are no better than this, so less that is left beside another is not shown.
SLIVER_S = 2.5
# An episode that is found again, and reaches less than this beyond the known one, is that one.
LEAST_NEW_PART_S = 5.0


@dataclass(frozen=True)
class Tracks:
    """They hold all that was found or marked, overlaps and rejected episodes too. `shown` applies the precedence."""

    quality: tuple[Span, ...] = ()  # in order of time
    episodes: tuple[Episode, ...] = ()  # likewise, each with an id of its own

    @classmethod
    def of(cls, found: Iterable[Span | Episode]) -> Self:
        """Put each on its track, and give the episodes that have no id one."""
        return cls().plus(found)

    def plus(self, found: Iterable[Span | Episode]) -> Self:
        """Add spans and episodes. An episode whose id is missing or taken gets a new one."""
        found = list(found)
        quality = {*self.quality, *(each for each in found if isinstance(each, Span))}
        episodes = {episode.id: episode for episode in self.episodes}
        new = sorted(each for each in found if isinstance(each, Episode))
        last_id = max((episode.id for episode in (*self.episodes, *new)), default=0)
        for episode in new:
            if episode.id == 0 or episode.id in episodes:
                last_id += 1
                episode = replace(episode, id=last_id)
            episodes[episode.id] = episode
        return type(self)(tuple(sorted(quality)), tuple(sorted(episodes.values())))

    def plus_unknown(self, found: Iterable[Span | Episode]) -> Self:
        """Add spans, and of each episode the parts that none of its kind stands for already, rejected or not."""
        known = {kind: Spans.merged(each for each in self.episodes if each.kind == kind) for kind in KINDS}
        return self.plus(
            replace(each, start_s=start_s, stop_s=stop_s)
            for each in found
            for start_s, stop_s in known[each.kind].uncovered(each.start_s, each.stop_s, LEAST_NEW_PART_S)
        )

    @property
    def held(self) -> tuple[Span | Episode, ...]:
        return (*self.quality, *self.episodes)

    def episode(self, wanted_id: int) -> Episode | None:
        return next((episode for episode in self.episodes if episode.id == wanted_id), None)

    @cached_property
    def shown(self) -> tuple[Span | Episode, ...]:
        """What is listed and drawn, in order of time. The parts of an episode that is cut all keep its id.

        The user's word wins, then a ventricular rhythm, then asystole, then noise.
        """
        groups: dict[_Rank, list[Span | Episode]] = defaultdict(list)
        for each in self.held:
            if isinstance(each, Span) or each.status != "rejected":
                groups[_Rank.of(each)].append(each)
        shown: dict[_Rank, list[Span | Episode]] = {}
        for rank in sorted(groups, reverse=True):
            cover = Spans.merged(each for higher in shown if higher.hides(rank) for each in shown[higher])
            shown[rank] = [part for each in groups[rank] for part in _outside(each, cover)]
        return tuple(sorted((each for group in shown.values() for each in group), key=lambda each: each.start_s))

    @cached_property
    def shown_episodes(self) -> tuple[Episode, ...]:
        return tuple(each for each in self.shown if isinstance(each, Episode))

    def shown_between(self, start_s: float, stop_s: float) -> list[Span | Episode]:
        return [each for each in self.shown if each.stop_s > start_s and each.start_s < stop_s]

    def spans(self, *kinds: str) -> Spans:
        """The time that is shown as any of these kinds."""
        return Spans.merged(each for each in self.shown if each.kind in kinds)

    def sure(self, kind: str) -> Spans:
        return Spans.merged(each for each in self.shown_episodes if each.kind == kind and not each.doubtful)

    @cached_property
    def sure_ventricular(self) -> Spans:
        return self.sure(VENTRICULAR)

    @cached_property
    def unanalysed(self) -> Spans:
        """The time in which no beat counts. Noise under a doubtful episode is not shown, but is still noise."""
        beatless = [each for each in self.shown_episodes if not KINDS[each.kind].beats_count_as]
        return Spans.merged([*self.quality, *beatless]).minus(self.sure_ventricular)

    @cached_property
    def breaks(self) -> Spans:
        """The time that is not plain, readable sinus rhythm, and that no epoch may cross."""
        return Spans.merged([*self.quality, *(each for each in self.shown_episodes if KINDS[each.kind].breaks_epoch)])


class _Rank(NamedTuple):
    """Spans and episodes that the precedence treats alike. The higher sorts last."""

    users_word: bool
    precedence: Precedence
    confirmed: bool
    stated: bool  # by a file or a person
    sure: bool
    kind: str

    @classmethod
    def of(cls, each: Span | Episode) -> "_Rank":
        precedence = KINDS[each.kind].precedence
        if isinstance(each, Span):
            return cls(each.kind == "excluded", precedence, False, False, True, each.kind)
        confirmed = each.status == "confirmed"
        # To confirm hours of atrial fibrillation says nothing about a run of torsades in them.
        users_word = confirmed and precedence > Precedence.RHYTHM
        return cls(users_word, precedence, confirmed, each.source != "detector", not each.doubtful, each.kind)

    def hides(self, lower: "_Rank") -> bool:
        if self.kind == lower.kind:
            return True
        if KINDS[self.kind].dangerous:
            return self.sure or lower.precedence == Precedence.NOISE
        return self.users_word and KINDS[lower.kind].dangerous


def _outside(each: Span | Episode, cover: Spans) -> list[Span | Episode]:
    parts_s = cover.uncovered(each.start_s, each.stop_s, SLIVER_S)
    if parts_s == [(each.start_s, each.stop_s)]:
        return [each]
    return [replace(each, start_s=start_s, stop_s=stop_s) for start_s, stop_s in parts_s]
