"""Train the networks that find and label beats, and that read the waveform.

Two sets are made. The held-out one never sees a testing record, and gives the accuracy that the docs state.
The shipped one learns from the testing records too.
"""

from holterview.places import resource_path
from tools.manifest import read_manifest
from tools.training.corpus import Corpus
from tools.training.detector import train_detector
from tools.training.fit import HELD_OUT_FOLDER, WeightSet
from tools.training.labeller import train_labeller, train_timing
from tools.training.rhythms import train_fibrillation


def train_waveform(corpus, sets):
    from tools.training import waveform  # it needs PyTorch, which the other stages do without

    waveform.train(corpus, sets)


_RHYTHMS = ("mitdb", "svdb", "nsrdb", "nsr2db")
_SIGNALS = (*_RHYTHMS, "nsrdb-130min", "nstdb", "ludb")
# What trains each stage, and the databases that it needs. The labeller builds on those before it.
STAGES = {
    "waveform": (train_waveform, (*_SIGNALS, "vfdb", "cudb", "alarms", "chapman")),
    "detector": (train_detector, (*_SIGNALS, "cudb")),
    "timing": (train_timing, _RHYTHMS),
    "fibrillation": (train_fibrillation, _RHYTHMS),
    "labeller": (train_labeller, _SIGNALS),
}


def weight_sets():
    testing = frozenset(record.name for record in read_manifest() if record.role == "testing")
    return [WeightSet(HELD_OUT_FOLDER, left_out=testing), WeightSet(resource_path("networks"))]


def train_beat_networks(data, stages):
    corpus = Corpus(data)
    for stage in stages:
        train, _ = STAGES[stage]
        train(corpus, weight_sets())
