"""Groups of about 32 neighbouring beats of one kind, each of which gives a median beat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from holterview.arrays import FloatArray, IntArray, SignalArray
from holterview.recording import Beats, Lead

GROUP_BEATS = 32
# No group crosses a multiple of this time, so an edit changes only the groups near it.
SECTION_S = 240.0
# How much signal is read at once. It changes no result.
BLOCK_SAMPLES = 300_000

SINUS = 0


@dataclass(frozen=True)
class Groups:
    """Rows to be measured, and their groups. Groups are numbered by family, then by time."""

    rows: IntArray  # rising
    group: IntArray  # for each row
    members: IntArray  # a line for each group: indexes into `rows`, then -1
    family: IntArray  # for each group
    section: IntArray  # for each group
    blocks: list[slice]  # parts of `rows` that hold whole groups

    @cached_property
    def in_order(self) -> IntArray:
        """Indexes into `rows`, by family and then by time."""
        return self.members[self.members >= 0]

    @cached_property
    def sizes(self) -> IntArray:
        return np.count_nonzero(self.members >= 0, axis=1)

    @cached_property
    def member_rows(self) -> IntArray:
        return np.append(self.rows, -1)[self.members]

    def within(self, block: slice) -> IntArray:
        """The groups whose members lie in this block."""
        return np.flatnonzero((self.members[:, 0] >= block.start) & (self.members[:, 0] < block.stop))

    def quantile(self, values: FloatArray | SignalArray, share: float = 0.5) -> FloatArray:
        """Give each group's quantile of one value a row, leaving NaN out."""
        table = np.sort(np.append(values, np.nan)[self.members], axis=1)
        known = np.count_nonzero(~np.isnan(table), axis=1)
        return table[np.arange(len(table)), (share * known).astype(np.int64)]


def families(beats: Beats, rows: IntArray) -> IntArray:
    """Number the kinds of beat that can share a median beat.

    All beats conducted normally are one family whatever their cluster: two median beats used in turn
    would put their difference into the QT series.
    """
    label = beats.label[rows]
    own = 2 * (beats.cluster[rows].astype(np.int64) + 2) + (label == "V")
    return np.where((label == "N") | (label == "S"), SINUS, own)


def group_rows(lead: Lead, beats: Beats, rows: IntArray, family: IntArray, sections_a_block: int = 0) -> Groups:
    """Split each family's beats in each section into equal groups."""
    section = (beats.r_s[rows] // SECTION_S).astype(np.int64)
    order = np.argsort(family, kind="stable")
    starts = _run_starts(family[order], section[order])
    lengths = np.diff(starts, append=len(rows))
    parts = -(-lengths // GROUP_BEATS)
    run = np.repeat(np.arange(len(starts)), lengths)
    place = np.arange(len(rows))
    in_order = (np.cumsum(parts) - parts)[run] + (place - starts[run]) * parts[run] // lengths[run]
    firsts = _run_starts(in_order)
    members = np.full((len(firsts), GROUP_BEATS), -1)
    members[in_order, place - firsts[in_order]] = order
    group = np.empty_like(in_order)
    group[order] = in_order
    sections_a_block = sections_a_block or max(1, int(BLOCK_SAMPLES / lead.rate_hz / SECTION_S))
    edges = [*_run_starts(section // sections_a_block), len(rows)]
    return Groups(
        rows, group, members, family[order[firsts]], section[order[firsts]], list(map(slice, edges[:-1], edges[1:]))
    )


def _run_starts(*keys: IntArray) -> IntArray:
    return np.flatnonzero(np.append(True, np.any([np.diff(key) != 0 for key in keys], axis=0)))
