"""Writes the models of this folder, and PyTorch's outputs for them in expected.npz.

    python make.py [folder]

The files here are from PyTorch 2.10.0, onnx 1.21.0 and onnxscript 0.5.6. NAME.onnx is from the
default exporter, and NAME-script.onnx from the older one (dynamo=False).
"""
import os
import sys

import numpy as np
import onnx
import torch
from torch import nn


class Block(nn.Module):
    def __init__(self, channels, out, stride):
        super().__init__()
        self.body = nn.Sequential(
            nn.Conv2d(channels, out, 3, stride, 1, bias=False), nn.BatchNorm2d(out), nn.ReLU(),
            nn.Conv2d(out, out, 3, 1, 1, bias=False), nn.BatchNorm2d(out))
        self.shortcut = nn.Identity() if stride == 1 else nn.Conv2d(channels, out, 1, stride)

    def forward(self, x):
        return torch.relu(self.body(x) + self.shortcut(x))


class Text(nn.Module):
    """Token 0 is padding."""

    def __init__(self):
        super().__init__()
        self.words, self.places = nn.Embedding(20, 8), nn.Embedding(6, 8)
        layer = nn.TransformerEncoderLayer(8, 2, 12, batch_first=True)
        self.encoder, self.head = nn.TransformerEncoder(layer, 2, enable_nested_tensor=False), nn.Linear(8, 3)

    def forward(self, tokens):
        places = torch.arange(tokens.shape[1]).expand(tokens.shape[0], -1)
        h = self.encoder(self.words(tokens) + self.places(places), src_key_padding_mask=tokens == 0)
        return self.head(h.mean(1))


class Vision(nn.Module):
    def __init__(self):
        super().__init__()
        self.patches, self.first = nn.Conv2d(3, 8, 4, 4), nn.Parameter(torch.randn(1, 1, 8))
        self.encoder = nn.TransformerEncoderLayer(8, 2, 12, activation="gelu", batch_first=True, norm_first=True)
        self.head = nn.Linear(8, 3)

    def forward(self, x):
        h = self.patches(x).flatten(2).transpose(1, 2)
        return self.head(self.encoder(torch.cat([self.first.expand(x.shape[0], -1, -1), h], 1))[:, 0])


def models():
    yield "mlp", torch.randn(5, 6), nn.Sequential(
        nn.Linear(6, 8), nn.BatchNorm1d(8), nn.ReLU(), nn.Dropout(0.2), nn.Linear(8, 8), nn.LayerNorm(8), nn.GELU(),
        nn.Linear(8, 3))
    yield "conv", torch.randn(5, 3, 9, 9), nn.Sequential(
        nn.Conv2d(3, 4, 3, padding=1, padding_mode="reflect"), nn.SiLU(), nn.MaxPool2d(2, ceil_mode=True),
        nn.Conv2d(4, 4, 3, padding="same", groups=4), nn.GroupNorm(2, 4), nn.Hardswish(),
        nn.ConvTranspose2d(4, 2, 3, 2, 1, 1), nn.LeakyReLU(0.1), nn.AvgPool2d(3, 2, 1), nn.Flatten(), nn.Linear(50, 3),
        nn.LogSoftmax(1))
    yield "residual", torch.randn(5, 3, 12, 12), nn.Sequential(
        nn.Conv2d(3, 4, 3, padding=1), nn.BatchNorm2d(4), nn.ReLU(), nn.MaxPool2d(3, 2, 1), Block(4, 4, 1), Block(4, 6, 2),
        nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(6, 3))
    tokens = torch.randint(1, 20, (5, 6))
    tokens[1, 4:] = 0
    yield "text", tokens, Text()
    yield "vision", torch.randn(5, 3, 8, 8), Vision()


def export(model, x, path, beside=False, **how):
    torch.onnx.export(model, (x,), path, input_names=["x"], output_names=["y"], verbose=False, external_data=False, **how)
    written = onnx.load(path)
    for part in [written.graph, *written.graph.node, *written.graph.value_info]:  # these hold the paths of source files
        part.ClearField("metadata_props")
        part.ClearField("doc_string")
    written.graph.ClearField("value_info")
    if os.path.exists(path + ".data"):
        os.remove(path + ".data")
    onnx.save(written, path, save_as_external_data=beside, location=path + ".data", size_threshold=128)


def write(models):
    expected = {}
    for name, x, model in models:
        for key, value in model.state_dict().items():  # as after training: no layer is the identity
            if value.is_floating_point():
                value += 0.3 * (torch.rand_like(value) if "running_var" in key else torch.randn_like(value))
        model.eval()
        expected[name + "_x"], expected[name + "_y"] = x.numpy(), model(x).detach().numpy()
        export(model, x[:2], name + ".onnx", name == "residual", dynamic_shapes=({0: torch.export.Dim("rows")},))
        export(model, x[:2], name + "-script.onnx", dynamo=False, dynamic_axes={"x": {0: "rows"}})
        if name in ("residual", "vision"):
            export(model, x[:1], name + "-fixed.onnx")
        if name == "residual":
            x.requires_grad_()
            model(x).square().sum().backward()
            expected["residual_dx"], expected["residual_dw"] = x.grad.numpy(), model[-1].weight.grad.numpy()
    np.savez("expected.npz", **expected)


if __name__ == "__main__":
    os.chdir(sys.argv[1] if sys.argv[1:] else os.path.dirname(os.path.abspath(__file__)))
    torch.manual_seed(1)
    write(models())
