"""Fitting a network, and storing it where the program finds it."""

from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.linalg import block_diag

from holterview.ecg import network
from holterview.places import resource_path
from tools.training.descent import fitted_layers

HELD_OUT_FOLDER = Path(__file__).resolve().parent / "held_out"


@dataclass(frozen=True)
class WeightSet:
    """One of each network, in a folder."""

    folder: Path
    left_out: frozenset = frozenset()  # the names of records that these networks must not see

    @contextmanager
    def in_use(self):
        """Have the program use these networks, and the shipped one of any that the folder lacks."""

        def path_of(name):
            own = self.folder / f"{name}.npz"
            return own if own.exists() else resource_path("networks", own.name)

        try:
            with mock.patch.object(network, "weights_path", path_of):
                network.stored_layers.cache_clear()
                yield
        finally:
            network.stored_layers.cache_clear()

    def fit(self, name, cases, hidden, decay=1e-3, epochs=(12, 5, 2), members=1):
        """The learning rate falls in steps, with `epochs` at each.

        Several `members` are fitted from different random starts, and joined into one network that gives their mean.
        """
        cases = [each for each in cases if each.source not in self.left_out]
        features, targets, weights = (
            np.concatenate([getattr(each, part) for each in cases], axis=-1)
            for part in ("features", "targets", "weights")
        )
        mean, spread = features.mean(axis=1), features.std(axis=1) + 1e-3
        rows = np.ascontiguousarray((features.T - mean) / spread, np.float32)
        models = [fitted_layers(rows, targets, weights, hidden, decay, epochs, seed) for seed in range(members)]
        layers = [_joined(models, depth, len(hidden)) for depth in range(len(hidden) + 1)]
        layers[0] = layers[0][0] / spread, layers[0][1] - layers[0][0] @ (mean / spread)
        self.store(name, layers)
        print(f"{self.folder.name}/{name}: {len(rows)} cases", flush=True)

    def store(self, name, layers):
        arrays = {}
        for depth, (weight, bias) in enumerate(layers):
            # Weight decay leaves weights that would be subnormal as float32, and those are very slow to multiply.
            arrays[f"weights{depth}"] = np.ascontiguousarray(np.where(np.abs(weight) < 1e-6, 0, weight), np.float32)
            arrays[f"biases{depth}"] = np.where(np.abs(bias) < 1e-6, 0, bias).astype(np.float32)
        self.folder.mkdir(parents=True, exist_ok=True)
        np.savez(self.folder / f"{name}.npz", **arrays)
        network.stored_layers.cache_clear()


def _joined(models, depth, last):
    weights, biases = [model[depth][0].T for model in models], [model[depth][1] for model in models]
    if depth == last:
        return np.hstack(weights) / len(models), np.mean(biases, axis=0)
    return block_diag(*weights) if depth else np.vstack(weights), np.concatenate(biases)
