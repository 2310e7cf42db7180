"""Which cautions an analysis needs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from holterview.analysis.case import Case
from holterview.analysis.cautions import Caution, Kind
from holterview.analysis.measures import CURVES, MEASURES
from holterview.analysis.notices import input_notices
from holterview.analysis.result import Analysis, SeriesResult
from holterview.complexity import Noise
from holterview.protocol import Protocol
from holterview.recording import Beats, Edited
from holterview.series.noise import near_p_wave_share
from holterview.wording import count_text
from holterview.words.qt import qt_warnings

# People differ by an SD of about 0.25 in RMSE, so a value that is known less well than this says little of a person.
WIDEST_TRUSTED_INTERVAL = 0.3
_MOST_T_ENDS_BY_HAND_SHARE = 0.05
_MOST_NEAR_P_WAVE_SHARE = 0.25  # a few minutes of exercise move a whole epoch little
# Noise that is this alike in neighbouring beats, and this much of the variance, moved corrected RMSE by over 0.15.
_MOTION_CORRELATION = 0.1
_MOTION_NOISE_SHARE = 0.25
_JUDGED_SCALES = {"rmse_medium": "medium scales", "rmse_short": "short scale"}  # the shortest epochs have no medium


def input_cautions(case: Case) -> Iterator[Caution]:
    if case.recording.synthetic:
        yield Caution(Kind.SYNTHETIC)
    for sentence in input_notices(case.recording, case.marks):
        yield Caution.of(Kind.INPUT, sentence=sentence)
    yield from case.notes
    if case.settings.day is None and case.clock.days > 1:
        yield Caution.of(Kind.SEVERAL_DAYS, days=case.clock.days)


def length_cautions(beats: int, protocol: Protocol) -> Iterator[Caution]:
    if beats != protocol.epoch_beats:
        kind = Kind.SHORT_EPOCH if beats < protocol.epoch_beats else Kind.LONG_EPOCH
        yield Caution.of(kind, beats=beats, standard=protocol.epoch_beats)


def noise_cautions(name: str, result: SeriesResult, protocol: Protocol) -> Iterator[Caution]:
    if (denoised := result.denoised) is None:
        yield Caution(Kind.NOISE_UNKNOWN)
        return
    key = next((key for key in _JUDGED_SCALES if denoised.interval.width(key) >= 0), None)
    if key is None:
        return
    measured, corrected = result.measures.values[key], denoised.measures.values[key]
    where = {"series": name, "scales": _JUDGED_SCALES[key]}
    if denoised.interval.width(key) > WIDEST_TRUSTED_INTERVAL:
        low, high = map(float, denoised.interval[key])
        yield Caution.of(Kind.NOISE, **where, noise_ms=denoised.noise_ms2**0.5, low=low, high=high)
    elif not protocol.leads_with_denoised and abs(measured - corrected) > WIDEST_TRUSTED_INTERVAL / 2:
        yield Caution.of(Kind.MEASURED_IS_NOISY, **where, measured=measured, denoised=corrected)


def motion_cautions(noise: Noise | None, result: SeriesResult) -> Iterator[Caution]:
    if noise is not None and noise.correlation > _MOTION_CORRELATION and result.noise_share > _MOTION_NOISE_SHARE:
        yield Caution(Kind.MOTION)


def t_end_cautions(measured: Beats, result: SeriesResult) -> Iterator[Caution]:
    near_p_share = near_p_wave_share(result.values_ms, result.hp_ms)
    if measured.origin.qt_method and near_p_share > _MOST_NEAR_P_WAVE_SHARE:
        yield Caution.of(Kind.NEAR_P_WAVE, percent=100 * near_p_share)
    by_hand = np.count_nonzero(measured.edited & Edited.T_MOVED)
    if by_hand > _MOST_T_ENDS_BY_HAND_SHARE * len(measured):
        yield Caution.of(Kind.T_ENDS_BY_HAND, t_ends=count_text(by_hand, "T end"))


def undefined_cautions(name: str, result: SeriesResult, keys: Iterable[str] = MEASURES) -> Iterator[Caution]:
    """Why any of these measures is undefined. A curve's reason names its scales, and so explains its pools too."""
    keys, titles = list(keys), defaultdict(list)
    for key in keys:
        if key in result.measures.undefined and not (
            key.rpartition("_")[0] in CURVES and key.rpartition("_")[0] in keys
        ):
            titles[result.measures.undefined[key]].append(MEASURES[key].title)
    for reason, undefined in titles.items():
        yield Caution.of(Kind.UNDEFINED, titles=", ".join(undefined), series=name, reason=reason)


def all_cautions(analysis: Analysis) -> tuple[Caution, ...]:
    """What holds for several periods is said once."""
    periods_of_reason, periods_of_caution = defaultdict(list), defaultdict(list)
    for period, reason in analysis.missing.items():
        periods_of_reason[reason].append(period)
    for period, epoch in analysis.epochs.items():
        found = [
            *epoch.cautions,
            *(Caution.of(Kind.NO_SERIES, series=n, reason=why) for n, why in epoch.missing.items()),
        ]
        for name, result in epoch.series.items():
            found += [*result.cautions, *undefined_cautions(name, result)]
        for caution in found:
            periods_of_caution[caution].append(period)
    clinical = analysis.clinical_if_measured
    dangers = clinical.danger_warnings if clinical else ()
    cautions = [
        *(Caution.of(Kind.DANGEROUS_RHYTHM, sentence=sentence) for sentence in dangers),
        *input_cautions(analysis.case),
        *(Caution.of(Kind.CLINICAL, sentence=sentence) for sentence in (qt_warnings(clinical) if clinical else ())),
        *(Caution.of(Kind.NO_EPOCH, periods=" or ".join(held), reason=why) for why, held in periods_of_reason.items()),
        *(caution.within(periods) for caution, periods in periods_of_caution.items()),
    ]
    return tuple(dict.fromkeys(cautions))
