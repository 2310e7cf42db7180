"""Fitting a network, and storing it where the program finds it."""

import warnings

import numpy as np
from scipy.linalg import block_diag
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from holterview.ecg import network


def fit(name, features, targets, weights, hidden, decay=1e-3, epochs=(12, 5, 2), members=1):
    """`features` has one column a case. The learning rate falls in steps, with `epochs` at each.

    Several `members` are fitted from different random starts, and joined into one network that gives their mean.
    """
    mean, spread = features.mean(axis=1), features.std(axis=1) + 1e-3
    cases = np.ascontiguousarray((features.T - mean) / spread, np.float64)
    models = [
        MLPClassifier(hidden, alpha=decay, batch_size=512, random_state=seed, warm_start=True, n_iter_no_change=99)
        for seed in range(members)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for model in models:
            for rate, count in zip((4e-3, 1e-3, 2e-4), epochs, strict=True):
                model.set_params(learning_rate_init=rate, max_iter=count).fit(cases, targets, sample_weight=weights)
    layers = [_joined(models, depth, len(hidden)) for depth in range(len(hidden) + 1)]
    layers[0] = layers[0][0] / spread, layers[0][1] - layers[0][0] @ (mean / spread)
    arrays = {}
    for depth, (weight, bias) in enumerate(layers):
        # Weight decay leaves weights that would be subnormal as float32, and those are very slow to multiply.
        arrays[f"weights{depth}"] = np.ascontiguousarray(np.where(np.abs(weight) < 1e-6, 0, weight), np.float32)
        arrays[f"biases{depth}"] = np.where(np.abs(bias) < 1e-6, 0, bias).astype(np.float32)
    np.savez(network.weights_path(name), **arrays)
    network.stored_layers.cache_clear()
    print(f"{name}: {features.shape[1]} cases, loss {model.loss_:.4f}", flush=True)


def _joined(models, depth, last):
    weights, biases = [model.coefs_[depth].T for model in models], [model.intercepts_[depth] for model in models]
    if depth == last:
        return np.hstack(weights) / len(models), np.mean(biases, axis=0)
    return block_diag(*weights) if depth else np.vstack(weights), np.concatenate(biases)
