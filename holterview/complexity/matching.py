"""Exact counts of matching patterns, for sample entropy.

Rounded subtraction is monotonic, so the values within the tolerance of any one value are a run of the
sorted series. Each value is therefore replaced by its rank, and each test `abs(a - b) <= tolerance` by a
test of a rank against that run, with the same outcome, ties included. With the patterns sorted by first
value, only neighbours can match, and the test of their other values is a branch-free loop over 16-bit
integers, which LLVM vectorises on any processor.
"""

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import FloatArray, IntArray
from holterview.complexity.scales import Bundle
from holterview.kernels import kernel

RankArray = NDArray[np.signedinteger]

DIGIT_BITS = 8
DIGITS = 3
RADIX = 1 << DIGIT_BITS
LANES = 32  # runs are scanned in whole multiples of this, so that no scalar loop has to finish them
CHUNK = 1 << 15  # the most that a 16-bit counter is asked to count
NO_RANK = -(1 << 15)  # ranks count up from just above this, to use the whole of 16 bits
MAX_16_BIT_LENGTH = (1 << 16) - 2


def count_matches(bundle: Bundle, m: int, tolerances: FloatArray) -> IntArray:
    """For each series, the numbers of pairs of patterns that match over m values and over m + 1.

    Patterns start at the first N - m positions. A value or tolerance that is not finite matches nothing.
    The bundle's first series must be its longest.
    """
    longest = int(bundle.bounds[1])
    counts = np.zeros((len(tolerances), 2), dtype=np.int64)
    if longest > m + 1:
        room = max(longest + 1, RADIX * DIGITS) + LANES
        rank_type = np.int16 if longest <= MAX_16_BIT_LENGTH else np.int32
        indexes, ranks = np.empty((4, room), dtype=np.uint32), np.empty((m + 5, room), dtype=rank_type)
        _count_each(*bundle, m, tolerances, indexes, np.empty(room), ranks, counts)
    return counts


@kernel
def _count_each(
    values: FloatArray,
    bounds: IntArray,
    m: int,
    tolerances: FloatArray,
    indexes: NDArray[np.uint32],
    ordered: FloatArray,
    ranks: RankArray,
    counts: IntArray,
) -> None:
    # `columns` has a row for each value of a pattern, and a spare one.
    order, columns = indexes[0], ranks[: m + 2]
    rank, first, last = ranks[m + 2], ranks[m + 3], ranks[m + 4]
    for row in range(len(tolerances)):
        x = values[bounds[row] : bounds[row + 1]]
        if not 0 <= tolerances[row] < np.inf:
            continue
        finite = _sort(x, order, ordered, indexes[1], indexes[2], indexes[3])
        _find_runs(ordered[:finite], tolerances[row], first, last)
        patterns = _sort_patterns(order[:finite], len(x), m, rank, columns, indexes[1])
        counts[row, 0], counts[row, 1] = _count_pairs(columns, patterns, first, last, indexes[1])


@kernel
def _sort(
    x: FloatArray,
    order: NDArray[np.uint32],
    ordered: FloatArray,
    spare: NDArray[np.uint32],
    keys: NDArray[np.uint32],
    slots: NDArray[np.uint32],
) -> int:
    """Sort the finite values into `ordered` and their positions into `order`, and give their number.

    A radix sort on each value's place in the range leaves almost nothing for an insertion sort to finish.
    """
    count, low, high = 0, np.inf, -np.inf
    for i in range(len(x)):
        if abs(x[i]) < np.inf:
            spare[count] = i
            count += 1
            low = x[i] if x[i] < low else low
            high = x[i] if x[i] > high else high
    stretch = (RADIX**DIGITS - 1) / (high - low)
    for i in range(len(x)):
        place = (x[i] - low) * stretch
        keys[i] = np.int32(place if 0 < place < RADIX**DIGITS else 0.0)
    source, target = spare, order
    for shift in range(0, DIGITS * DIGIT_BITS, DIGIT_BITS):
        for digit in range(RADIX + 1):
            slots[digit] = 0
        for k in range(count):
            slots[((keys[source[k]] >> shift) & (RADIX - 1)) + 1] += 1
        for digit in range(RADIX):
            slots[digit + 1] += slots[digit]
        for k in range(count):
            digit = (keys[source[k]] >> shift) & (RADIX - 1)
            target[slots[digit]] = source[k]
            slots[digit] += 1
        source, target = target, source
    for k in range(count):
        position, j = source[k], k
        while j > 0 and ordered[j - 1] > x[position]:
            ordered[j], order[j] = ordered[j - 1], order[j - 1]
            j -= 1
        ordered[j], order[j] = x[position], position
    return count


@kernel
def _find_runs(ordered: FloatArray, tolerance: float, first: RankArray, last: RankArray) -> None:
    """For each rank, the first and the last rank that it matches. Slot 0 is NO_RANK, with an empty run."""
    first[0], last[0] = NO_RANK + 1, NO_RANK
    low = high = 0
    for k in range(len(ordered)):
        while ordered[k] - ordered[low] > tolerance:
            low += 1
        while high < len(ordered) and ordered[high] - ordered[k] <= tolerance:
            high += 1
        first[k + 1], last[k + 1] = NO_RANK + 1 + low, NO_RANK + high


@kernel
def _sort_patterns(
    order: NDArray[np.uint32],
    length: int,
    m: int,
    rank: RankArray,
    columns: RankArray,
    ends: NDArray[np.uint32],
) -> int:
    """Write the patterns' ranks into `columns`, in order of first value, and give their number.

    `ends` receives, for each rank, the number of patterns that start with that rank or a lower one.
    """
    for i in range(length):
        rank[i] = NO_RANK
    for k in range(len(order)):
        rank[order[k]] = NO_RANK + 1 + k
    patterns = 0
    for k in range(len(order)):
        if order[k] < length - m:
            for lag in range(m + 1):
                columns[lag, patterns] = rank[order[k] + lag]
            patterns += 1
        ends[k + 1] = patterns
    for lag in range(m + 1):
        for k in range(patterns, patterns + LANES):
            columns[lag, k] = NO_RANK
    return patterns


@kernel
def _count_pairs(
    columns: RankArray, patterns: int, first: RankArray, last: RankArray, ends: NDArray[np.uint32]
) -> tuple[np.int64, np.int64]:
    """Pair each pattern with those after it whose first value matches, and test their other values."""
    m = len(columns) - 2
    shorter = longer = np.int64(0)
    for i in range(patterns):
        high_first = last[np.uint64(columns[0, i] - NO_RANK)]
        start = i + 1
        stop = start + ((ends[np.uint64(high_first - NO_RANK)] - start + LANES - 1) & -LANES)
        row = m - 1
        # With m > 2, strike out the candidates that fail on an inner value, in the spare column.
        for lag in range(1, m - 1):
            slot = np.uint64(columns[lag, i] - NO_RANK)
            low, high = first[slot], last[slot]
            for j in range(np.uint64(start), np.uint64(stop)):
                kept = columns[row, j]
                columns[m + 1, j] = kept if (low <= columns[lag, j]) & (columns[lag, j] <= high) else NO_RANK
            row = m + 1
        slot_b, slot_a = np.uint64(columns[m - 1, i] - NO_RANK), np.uint64(columns[m, i] - NO_RANK)
        low_b, high_b, low_a, high_a = first[slot_b], last[slot_b], first[slot_a], last[slot_a]
        while start < stop:
            b = a = np.uint16(0)
            for k in range(min(stop - start, CHUNK)):
                at = np.uint64(start + k)
                near = (columns[0, at] <= high_first) & (low_b <= columns[row, at]) & (columns[row, at] <= high_b)
                b = np.uint16(b + near)
                a = np.uint16(a + (near & (low_a <= columns[m, at]) & (columns[m, at] <= high_a)))
            shorter += b
            longer += a
            start += CHUNK
    return shorter, longer
