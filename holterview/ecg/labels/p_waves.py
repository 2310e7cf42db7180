"""What the P waves say about the rhythm: whether they repeat from beat to beat, and whether they are there at all.

Both work on the cosine terms of the stretch before each QRS complex, by lead, term and beat.
"""

import numpy as np

from holterview.arrays import BoolArray, SignalArray
from holterview.ecg.running import running_mean
from holterview.ecg.shapes import TINY

NEIGHBOURS = 4  # on either side: few enough for a short episode, and enough to average the noise away
# The P waves of sinus beats must scatter less than this, as a share of their size, for a missing one to be noticed.
MOST_SCATTER = 0.35


def p_repetition(terms: SignalArray) -> SignalArray:
    """How much the P waves round each beat have in common, from about 0 to 1, by lead."""
    unit = terms / np.sqrt(np.einsum("ltb,ltb->lb", terms, terms) + TINY)[:, None]
    mean, count = running_mean(unit, NEIGHBOURS), 2 * NEIGHBOURS + 1
    # That is the mean correlation of all pairs.
    return (count * np.einsum("ltb,ltb->lb", mean, mean) - 1) / (count - 1)


def p_presence(terms: SignalArray, sinus: BoolArray, shown: BoolArray) -> SignalArray:
    """How much of the usual P wave each beat has, over three beats: 0 for none, and less for one that is inverted.

    It is 1 where the leads are too noisy to tell. `shown` flags, by lead, the beats that it shows clearly.
    """
    usual = terms[..., sinus].mean(axis=-1)
    power = (usual * usual).sum(axis=1, keepdims=True) + TINY
    scatter = 1.48 * np.median(np.abs(np.einsum("ltb,lt->lb", terms[..., sinus], usual / power) - 1), axis=1)
    trust = shown * ((scatter < MOST_SCATTER) / (scatter**2 + 0.01))[:, None]
    sizes = np.einsum("ltb,lt->lb", running_mean(terms, 1), usual / power)
    return (((trust * sizes).sum(axis=0) + 1e-6) / (trust.sum(axis=0) + 1e-6)).astype(np.float32)
