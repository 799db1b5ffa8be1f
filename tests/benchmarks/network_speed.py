"""One pass of the particle detector in NumPy, beside onnxruntime, on one core.

pip install torch onnx onnxruntime
OPENBLAS_NUM_THREADS=1 python tests/benchmarks/network_speed.py

It also checks that NumPy computes what PyTorch trains.
"""

import io
import sys
import timeit
from pathlib import Path

import numpy as np
import onnxruntime
import torch

sys.path.insert(0, str(Path(__file__).parents[1]))

from isokam.carbides.from_image import network
from training.train import UNet, folded

torch.manual_seed(0)
model, grey = UNet(), torch.randn(1, 1, 1024, 1024)
for _ in range(30):  # gives the batch normalisation something to fold
    model(torch.randn(2, 1, 64, 64))
weights = {name: values.astype(np.float32) for name, values in folded(model).items()}
values = grey.numpy()[0, 0]
trained = model(grey).detach().numpy()[0]
np.testing.assert_allclose(network.forward(values, weights), trained, atol=0.02 * trained.std())

exported, options = io.BytesIO(), onnxruntime.SessionOptions()
torch.onnx.export(model, (grey,), exported, input_names=["grey"], dynamo=False)
options.intra_op_num_threads = 1
session = onnxruntime.InferenceSession(exported.getvalue(), options)
for name, work in {
    "NumPy": lambda: network.forward(values, weights),
    "onnxruntime": lambda: session.run(None, {"grey": grey.numpy()}),
}.items():
    print(f"{name}: {min(timeit.repeat(work, number=1, repeat=5)):.2f} s for a megapixel")
installed = sum(file.stat().st_size for file in Path(onnxruntime.__file__).parent.rglob("*"))
print(f"onnxruntime takes {installed / 1e6:.0f} MB")
