"""Grouping the complexes that were found by shape, and placing the apex of each."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from holterview.arrays import BoolArray, FloatArray, SignalArray
from holterview.ecg.qrs.apex import Guide, place_apexes
from holterview.ecg.qrs.second_lead import with_helper_times
from holterview.ecg.shapes import STRAYS, Groups, group_beats, join_groups, sections, windows_at
from holterview.ecg.traces import to_seconds
from holterview.work import Progress, parallel_map


@dataclass(frozen=True)
class Located:
    """Beats grouped by shape, section by section, with their apexes."""

    groups: list[Groups]
    r_s: FloatArray
    borrowed: BoolArray  # timed in the helper lead
    cluster: NDArray[np.int32]
    cluster_shapes: SignalArray  # that of each cluster's largest group, by lead, cluster and sample
    guides: tuple[Guide, ...]  # one a lead


def locate(traces: SignalArray, position: FloatArray, progress: Progress, guides: tuple[Guide, ...] = ()) -> Located:
    """There must be a beat. Without `guides`, each lead's is chosen on these beats."""
    groups = parallel_map(lambda rows: group_beats(traces, position[rows]), sections(len(position)), progress)
    shapes = np.concatenate([each.shapes for each in groups], axis=1)
    sizes = np.concatenate([each.sizes for each in groups])
    joined = join_groups(shapes, sizes)
    clusters = np.split(joined, np.cumsum([len(each.sizes) for each in groups])[:-1])
    cluster = np.concatenate([np.append(own, STRAYS)[each.group] for own, each in zip(clusters, groups, strict=True)])
    cluster_shapes = shapes[:, [np.argmax(sizes * (joined == k)) for k in range(joined.max(initial=STRAYS) + 1)]]
    guides = guides or _guides(traces, groups, cluster_shapes)
    own, *helper = (
        parallel_map(partial(place_apexes, traces, lead, guide=guide), groups, progress.silent())
        for lead, guide in enumerate(guides)
    )
    if helper:
        apexes, borrowed = with_helper_times(groups, own, helper[0], guides)
    else:
        apexes, borrowed = np.concatenate(own), np.zeros(len(position), dtype=bool)
    return Located(groups, to_seconds(apexes), borrowed, cluster.astype(np.int32), cluster_shapes, guides)


def _guides(traces: SignalArray, groups: list[Groups], cluster_shapes: SignalArray) -> tuple[Guide, ...]:
    """On the commonest cluster, or on the mean of all beats when there are too few for one."""
    usual = cluster_shapes[:, 0] if cluster_shapes.size else windows_at(traces, groups[0].centre).mean(axis=1)
    return tuple(map(Guide.chosen_on, usual))
