"""Train the network that finds the T end of a median beat. It needs PyTorch."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from holterview.ecg.network import weights_path
from holterview.qt.network import NETWORK, PLACES, PLACES_MS, REACHES, before_next_qrs, features
from holterview.qt.q_onset import on_baseline, q_onsets_ms
from tools.training.t_end_cases import training_cases

CASES = 180_000
CHANNELS = 24
OUTPUTS = 5  # the T end at either place of a pair, no T end, a rising last limb, a high-pass filter
MARK_SD_MS = 7.0
ROUGH_SD_MS = 16.0
ROUGH_MISSES = 0.03  # a rough mark's likelihood, however far from it the T end lies
EPOCHS = 7
BATCH = 128
LEARNING_RATE = 6e-3
DECAY = 0.05


class Network(nn.Module):
    def __init__(self, inputs):
        super().__init__()
        sizes = [inputs, *[CHANNELS] * (len(REACHES) - 1)]
        self.layers = nn.ModuleList(
            nn.Conv1d(size, CHANNELS, 3, padding=reach, dilation=reach)
            for size, reach in zip(sizes, REACHES, strict=True)
        )
        self.last = nn.Conv1d(CHANNELS, OUTPUTS, 1)

    def forward(self, values):
        values = torch.relu(self.layers[0](values))
        for layer in self.layers[1:]:
            values = values + torch.relu(layer(values))
        return self.last(values)

    def stored(self):
        arrays = {}
        for depth, layer in enumerate([*self.layers, self.last]):
            arrays[f"weights{depth}"] = layer.weight.detach().transpose(1, 2).flatten(1).contiguous().numpy()
            arrays[f"biases{depth}"] = layer.bias.detach().numpy()
        return arrays


def material(cases):
    """The inputs, then what `loss` takes."""
    signal_mv, next_ms, end_ms, rise_mv, rough, filtered = map(
        np.array,
        zip(*((case.signal_mv.astype(np.float32), *list(vars(case).values())[1:]) for case in cases), strict=True),
    )
    inputs, sign = features(on_baseline(signal_mv, q_onsets_ms(signal_mv)), next_ms)
    return inputs, before_next_qrs(next_ms), end_ms.astype(np.float32), rise_mv * sign > 0, rough, filtered


def loss(outputs, possible, end_ms, rising, rough, filtered):
    """Cross-entropy against a bell around the mark. A rough mark asks only that the T end be near it."""
    odds = outputs[:, :2].transpose(1, 2).reshape(-1, PLACES).masked_fill(~possible, -30)
    log_chances = torch.cat([odds, outputs[:, 2].mean(1, keepdim=True)], 1).log_softmax(1)
    flat, apart_ms = end_ms.isnan(), (torch.from_numpy(PLACES_MS).float() - end_ms[:, None]).nan_to_num(1e4)
    wanted = torch.exp(-0.5 * (apart_ms / MARK_SD_MS) ** 2) * possible
    wanted = wanted / (wanted.sum(1, keepdim=True) + 1e-9)
    of_exact = -(wanted * log_chances[:, :-1]).sum(1) - flat * log_chances[:, -1]
    near = (log_chances[:, :-1].exp() * torch.exp(-0.5 * ((apart_ms / ROUGH_SD_MS) ** 2))).sum(1)
    of_end = torch.where(rough, -torch.log(near + ROUGH_MISSES), of_exact)
    rise_odds = (outputs[:, 3].repeat_interleave(2, 1) * wanted).sum(1)
    of_rise = functional.binary_cross_entropy_with_logits(rise_odds, rising.float(), weight=(~flat).float())
    of_filter = functional.binary_cross_entropy_with_logits(outputs[:, 4].mean(1), filtered.float())
    return of_end.mean() + 0.3 * of_rise + of_filter


def fitted(arrays, epochs=EPOCHS):
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    inputs, *truth = map(torch.from_numpy, arrays)
    network, batches = Network(inputs.shape[1]), len(inputs) // BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, epochs * batches, pct_start=0.1)
    for epoch in range(epochs):
        total = 0.0
        for rows in torch.randperm(len(inputs))[: batches * BATCH].view(batches, BATCH):
            optimiser.zero_grad()
            (error := loss(network(inputs[rows]), *(part[rows] for part in truth))).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 2.0)
            optimiser.step()
            schedule.step()
            total += error.item() / batches
        print(f"{NETWORK}, pass {epoch + 1} of {epochs}: loss {total:.3f}", flush=True)
    return network


def train_t_end(data):
    np.savez(weights_path(NETWORK), **fitted(material(training_cases(data, CASES))).stored())
