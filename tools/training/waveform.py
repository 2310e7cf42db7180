"""Training the waveform network. Only this needs PyTorch."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from holterview.ecg.waveform import JOINT_LAYERS, LEAD_LAYERS, OUTPUTS
from tools.training.scenes import IGNORED, SOMEWHERE, make_scenes

# The channels and taps of each layer.
LEAD_SIZES = ((16, 5), (24, 3), (32, 3), (32, 3), (32, 3), (32, 3))
JOINT_SIZES = ((32, 1), (32, 3), (32, 3), (32, 3))
OUTPUT_WEIGHTS = (1.5, 0.5, 1.0, 2.0)  # ventricular complexes fill few frames
LESSONS = ((90_000, 6, 6e-3), (50_000, 3, 3e-3))  # the scenes, epochs and learning rate of each set of weights
BATCH = 32
DECAY = 0.03
RUN_FRAMES = 10  # a run that sets off an alarm lasts at least this long


class Convolution(nn.Module):
    """One layer of `holterview.ecg.waveform`. PyTorch is quickest with pictures, so time is a picture's one row."""

    def __init__(self, inputs, size, layer):
        super().__init__()
        channels, taps = size
        self.fold = layer.fold
        shape = {"stride": (1, layer.fold), "padding": (0, taps // 2 * layer.fold * layer.spacing)}
        self.convolve = nn.Conv2d(inputs, channels, (1, taps * layer.fold), dilation=layer.spacing, bias=False, **shape)
        self.normalise = nn.BatchNorm2d(channels)

    def forward(self, values):
        result = self.normalise(self.convolve(values)).relu_()
        return result + values if result.shape == values.shape else result

    def stored(self):
        """The weights by tap, output and folded input, and the biases, with the normalisation worked in."""
        gain = self.normalise.weight / (self.normalise.running_var + self.normalise.eps).sqrt()
        weights = (self.convolve.weight[:, :, 0] * gain[:, None, None]).unflatten(2, (-1, self.fold))
        return weights.permute(2, 0, 1, 3).flatten(2), self.normalise.bias - gain * self.normalise.running_mean


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        self.by_lead = _stack(2, LEAD_SIZES, LEAD_LAYERS)
        self.joint = _stack(2 * LEAD_SIZES[-1][0], JOINT_SIZES, JOINT_LAYERS)
        self.last = nn.Conv2d(JOINT_SIZES[-1][0], len(OUTPUTS), 1)
        self.to(memory_format=torch.channels_last)

    def forward(self, inputs):
        pictures = inputs.transpose(0, 1).flatten(0, 1)[:, :, None].contiguous(memory_format=torch.channels_last)
        one, other = self.by_lead(pictures).chunk(2)
        excess = (one - other).relu()
        return self.last(self.joint(torch.cat([other + excess, one - excess], dim=1)))[:, :, 0]

    def stored(self):
        layers = [each.stored() for each in (*self.by_lead, *self.joint)]
        layers.append((self.last.weight[None, :, :, 0, 0], self.last.bias))
        return [(weights.detach().numpy(), biases.detach().numpy()) for weights, biases in layers]


def train(corpus, sets):
    """Each set goes on from the one before it, so the one that has seen fewest records must come first."""
    torch.manual_seed(0)
    network = Network()
    for weights, (scenes, epochs, learning_rate) in zip(sets, LESSONS, strict=False):
        fit(network, *make_scenes(corpus, scenes, weights.left_out), epochs, learning_rate)
        weights.store("waveform", network.stored())


def fit(network, inputs, targets, epochs, learning_rate):
    """Go on training `network`, by AdamW in one cycle of the learning rate."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    random, batches = np.random.default_rng(0), len(inputs) // BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, learning_rate, epochs * batches, pct_start=0.15)
    for epoch in range(epochs):
        total = 0.0
        for rows in np.array_split(random.permutation(len(inputs)), batches):
            signs = torch.from_numpy(random.choice([-1, 1], (len(rows), 2, 1, 1)).astype(np.float32))
            loss = _loss(network(signs * torch.from_numpy(inputs[rows])), torch.from_numpy(targets[rows]))
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"waveform: epoch {epoch + 1} of {epochs}, loss {total / batches:.4f}", flush=True)


def _stack(inputs, sizes, layers):
    widths = [inputs, *(channels for channels, _ in sizes)]
    return nn.Sequential(*map(Convolution, widths, sizes, layers))


def _loss(odds, targets):
    known = (targets != IGNORED) & (targets != SOMEWHERE)
    by_frame = functional.binary_cross_entropy_with_logits(odds, (targets == 1).float(), reduction="none")
    loss = (by_frame * known * torch.tensor(OUTPUT_WEIGHTS)[:, None]).sum()
    # Where only the alarm is known, the likeliest frames before it must be the run.
    vague = targets[:, 0] == SOMEWHERE
    likeliest = odds[:, 0].masked_fill(~vague, -30)[vague.any(dim=1)].topk(RUN_FRAMES).values
    return (loss + 2 * OUTPUT_WEIGHTS[0] * functional.softplus(-likeliest).sum()) / odds[:, 0].numel()
