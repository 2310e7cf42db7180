"""Fitting a network, and storing it where the program finds it."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from holterview.ecg import network


def fit(name, features, targets, weights, hidden, decay=1e-3, epochs=(12, 5, 2)):
    """`features` has one column a case. The learning rate falls in steps, with `epochs` at each."""
    mean, spread = features.mean(axis=1), features.std(axis=1) + 1e-3
    cases = np.ascontiguousarray((features.T - mean) / spread, np.float64)
    model = MLPClassifier(hidden, alpha=decay, batch_size=512, random_state=0, warm_start=True, n_iter_no_change=99)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for rate, count in zip((4e-3, 1e-3, 2e-4), epochs, strict=True):
            model.set_params(learning_rate_init=rate, max_iter=count).fit(cases, targets, sample_weight=weights)
    layers = [(weight.T.copy(), bias.copy()) for weight, bias in zip(model.coefs_, model.intercepts_, strict=True)]
    layers[0] = layers[0][0] / spread, layers[0][1] - layers[0][0] @ (mean / spread)
    arrays = {}
    for depth, (weight, bias) in enumerate(layers):
        # Weight decay leaves weights that would be subnormal as float32, and those are very slow to multiply.
        arrays[f"weights{depth}"] = np.ascontiguousarray(np.where(np.abs(weight) < 1e-6, 0, weight), np.float32)
        arrays[f"biases{depth}"] = np.where(np.abs(bias) < 1e-6, 0, bias).astype(np.float32)
    np.savez(network.weights_path(name), **arrays)
    network.stored_layers.cache_clear()
    print(f"{name}: {features.shape[1]} cases, loss {model.loss_:.4f}", flush=True)
