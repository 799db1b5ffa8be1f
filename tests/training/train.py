"""Train the particle detector on synthetic scenes, and write its weights into the package.

pip install torch
python tests/training/train.py [--steps N] [--scenes N] [--start FILE] [--rate R] [--out FILE]
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import nn
from torch.nn import functional

sys.path.insert(0, str(Path(__file__).parents[1]))

from isokam.carbides.from_image import network
from training.pictures import picture

SEED = 1
SCENE_PX, CROP_PX, BATCH = 192, 128, 12
WIDTHS = (32, 48, 80, 96)
# Of carbide, core, film and print.
IMPORTANCE = (2.0, 2.0, 0.7, 1.5)


def example(number):
    """The network's input, and in a bit each: what it is to find, and near a small particle."""
    grey, layout, printed = picture(np.random.default_rng([SEED, number]), SCENE_PX)
    inside, film = layout.labels > 0, np.isin(layout.labels, layout.films)
    small = inside & (np.array(layout.radius_px) < 6)[layout.labels]
    near_small = ndimage.maximum_filter(small, 7)
    truth = np.where(printed, 8, inside + 2 * layout.core + 4 * film + 16 * near_small)
    return network.standardised(grey).astype(np.float16), truth.astype(np.uint8)


def batch(rng, examples):
    crops = []
    for index in rng.integers(len(examples), size=BATCH):
        top, left = rng.integers(SCENE_PX - CROP_PX + 1, size=2)
        pair = np.stack([a[top : top + CROP_PX, left : left + CROP_PX] for a in examples[index]])
        pair = pair[:, :: rng.choice([-1, 1]), :: rng.choice([-1, 1])].astype(np.float32)
        # The rest of a larger image changes the spread and the mean that a crop is measured by.
        pair[0] = np.arcsinh(np.sinh(pair[0]) * np.exp(rng.normal(0, 0.3)) + rng.normal(0, 0.1))
        crops.append(pair.transpose(0, 2, 1) if rng.random() < 0.5 else pair)
    grey, truth = torch.from_numpy(np.stack(crops)).split(1, dim=1)
    truth = truth.to(torch.uint8)
    wanted = torch.cat([truth >> bit & 1 for bit in range(len(IMPORTANCE))], 1).float()
    return grey, wanted, (1 + 1.5 * (truth >> 4)) * torch.tensor(IMPORTANCE)[:, None, None]


def layer(before, after):
    return nn.Sequential(
        nn.Conv2d(before, after, 3, padding=1, bias=False), nn.BatchNorm2d(after), nn.ReLU(True)
    )


class UNet(nn.Module):
    """The twin of `network.forward`, with batch normalisation not yet folded into the weights."""

    def __init__(self):
        super().__init__()
        layers = {"out": nn.Conv2d(WIDTHS[0], 4 * len(IMPORTANCE), 1)}
        for level, (before, width) in enumerate(pairwise((4, *WIDTHS))):
            layers[f"down{level}a"] = layer(before, width)
            layers[f"down{level}b"] = layer(width, width)
            layers[f"up{level}"] = layer(width, width)
            if level:
                layers[f"narrow{level}"] = nn.Conv2d(width, before, 1)
        layers["bottom"] = layer(WIDTHS[-1], WIDTHS[-1])
        layers["last"] = layer(WIDTHS[0], WIDTHS[0])
        self.layers = nn.ModuleDict(layers)
        nn.init.constant_(layers["out"].bias, -2.0)

    def forward(self, grey):
        layers, skips = self.layers, []
        values = functional.pixel_unshuffle(grey, 2).contiguous(memory_format=torch.channels_last)
        for level in range(network.LEVELS):
            values = functional.avg_pool2d(values, 2) if level else values
            values = layers[f"down{level}b"](layers[f"down{level}a"](values))
            skips.append(values)
        values = layers["bottom"](values)
        for level in reversed(range(network.LEVELS)):
            values = layers[f"up{level}"](values + skips[level])
            if level:
                values = functional.interpolate(layers[f"narrow{level}"](values), scale_factor=2)
        return functional.pixel_shuffle(layers["out"](layers["last"](values)), 2)


def folded(model):
    """Each layer as a kernel of rows × columns × inputs × outputs, and a bias."""
    arrays = {}
    for name, part in model.eval().layers.items():
        if isinstance(part, nn.Sequential):
            part = nn.utils.fuse_conv_bn_eval(part[0], part[1])
        arrays[name] = part.weight.detach().permute(2, 3, 1, 0).numpy().astype(np.float16)
        arrays[f"{name}_bias"] = part.bias.detach().numpy()
    return arrays


@torch.no_grad()
def take_over(model, arrays, grey):
    """Begin where `folded` weights left off. ``grey`` gives the normalisation its levels."""

    def undo_normalisation(bias):
        def hook(norm, inputs):
            known, values = slice(len(bias)), inputs[0].transpose(0, 1).flatten(1)
            norm.weight[known], norm.bias[known] = (
                values.std(1)[known],
                values.mean(1)[known] + bias,
            )

        return hook

    hooks = []
    for name, part in model.layers.items():
        kernel = torch.from_numpy(arrays[name]).float().permute(3, 2, 0, 1)
        bias, is_normalised = torch.from_numpy(arrays[f"{name}_bias"]), hasattr(part, "__len__")
        weight = (part[0] if is_normalised else part).weight[: len(bias)]
        weight *= 0.01
        weight[:, : kernel.shape[1]] += kernel
        if is_normalised:
            hooks.append(part[1].register_forward_pre_hook(undo_normalisation(bias)))
        else:
            part.bias[: len(bias)] = bias
    model(grey)
    for hook in hooks:
        hook.remove()
    for part in model.layers.values():
        if isinstance(part, nn.Sequential):
            # Normalised, a kernel's size sets only how fast it learns.
            part[0].weight /= (
                part[0].weight.flatten(1).norm(dim=1).clip(1e-6)[:, None, None, None] / 2
            )


def train(examples, steps, earlier=None, rate=4e-3):
    torch.manual_seed(SEED)
    rng = np.random.default_rng(SEED)
    model = UNet().to(memory_format=torch.channels_last)
    if earlier:
        take_over(model, np.load(earlier), torch.cat([batch(rng, examples)[0] for _ in range(10)]))
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.05)
    losses, start = [], time.monotonic()
    for step in range(1, steps + 1):
        grey, truth, weight = batch(rng, examples)
        with torch.autocast("cpu", torch.bfloat16):
            logits = model(grey)
        loss = functional.binary_cross_entropy_with_logits(logits.float(), truth, weight)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % (steps // 20) == 0:
            seconds = time.monotonic() - start
            print(f"{step} steps, {seconds:.0f} s: {np.mean(losses[-500:]):.4f}", flush=True)
    return model


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=22_000)
    parser.add_argument("--scenes", type=int, default=12_000)
    parser.add_argument("--start", help="weights to go on from")
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument("--out", default=Path(network.__file__).with_name("weights.npz"))
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        examples = list(pool.map(example, range(arguments.scenes), chunksize=50))
    torch.set_num_threads(1)
    np.savez_compressed(
        arguments.out, **folded(train(examples, arguments.steps, arguments.start, arguments.rate))
    )
