"""How far a fill is from what was really there, as a trained network sees it. Lower is better.

The network is DINOv2-small (Oquab et al., 2023), run in NumPy. It notices bent, broken and foreign structure, which
`score` does not. It needs the `benchmarks` extra, and its 88 MB are downloaded on first use.
"""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..pictures import around

_MODEL = "facebook/dinov2-small"
_PATCH = 14
_HEADS = 6
_IMAGENET_MEAN, _IMAGENET_DEVIATION = np.array([(0.485, 0.456, 0.406), (0.229, 0.224, 0.225)], np.float32)
_COMPARED_BLOCKS = (5, 8, 11)  # from texture to things
_PATCHES = 400  # the hole and its margin are resized to about this many


@dataclass(frozen=True)
class Network:
    """A vision transformer, with its tensors named as in the published checkpoint."""

    tensors: Mapping[str, np.ndarray]

    def describe(self, picture: np.ndarray) -> np.ndarray:
        """(compared blocks, patches, features), of unit length. The picture is 8-bit RGB, in whole patches."""
        tokens, described = self._embedded(picture), []
        for index in range(_COMPARED_BLOCKS[-1] + 1):
            block = f"encoder.layer.{index}."
            for step, branch in ((1, self._attention), (2, self._perceptron)):
                change = branch(block, self._normalised(f"{block}norm{step}", tokens))
                tokens = tokens + change * self.tensors[f"{block}layer_scale{step}.lambda1"]
            if index in _COMPARED_BLOCKS:
                described.append(self._normalised("layernorm", tokens[1:]))
        return np.array(described) / np.linalg.norm(described, axis=-1, keepdims=True)

    def _embedded(self, picture: np.ndarray) -> np.ndarray:
        """The class token, then one token a patch."""
        standard = (picture / np.float32(255) - _IMAGENET_MEAN) / _IMAGENET_DEVIATION
        patches = np.lib.stride_tricks.sliding_window_view(standard, (_PATCH, _PATCH), (0, 1))[::_PATCH, ::_PATCH]
        rows, columns = patches.shape[:2]
        tokens = self._dense("embeddings.patch_embeddings.projection", patches.reshape(rows * columns, -1))
        places = self.tensors["embeddings.position_embeddings"][0]
        side = math.isqrt(len(places) - 1)
        for feature, trained in enumerate(places[1:].T):
            square = Image.fromarray(trained.reshape(side, side))
            tokens[:, feature] += np.asarray(square.resize((columns, rows), Image.Resampling.BICUBIC)).ravel()
        return np.vstack([self.tensors["embeddings.cls_token"][0] + places[0], tokens])

    def _attention(self, block: str, tokens: np.ndarray) -> np.ndarray:
        parts = (self._dense(f"{block}attention.attention.{part}", tokens) for part in ("query", "key", "value"))
        heads = []
        for queries, keys, values in zip(*(np.hsplit(part, _HEADS) for part in parts), strict=True):
            logits = queries @ keys.T / math.sqrt(keys.shape[1])
            shares = np.exp(logits - logits.max(axis=1, keepdims=True))
            heads.append(shares @ values / shares.sum(axis=1, keepdims=True))
        return self._dense(f"{block}attention.output.dense", np.hstack(heads))

    def _perceptron(self, block: str, tokens: np.ndarray) -> np.ndarray:
        wide = self._dense(f"{block}mlp.fc1", tokens)
        gelu = wide / 2 * (1 + np.tanh(math.sqrt(2 / math.pi) * wide * (1 + 0.044715 * np.square(wide))))
        return self._dense(f"{block}mlp.fc2", gelu)

    def _dense(self, layer: str, inputs: np.ndarray) -> np.ndarray:
        matrix = self.tensors[f"{layer}.weight"]
        return inputs @ matrix.reshape(len(matrix), -1).T + self.tensors[f"{layer}.bias"]

    def _normalised(self, layer: str, tokens: np.ndarray) -> np.ndarray:
        standard = (tokens - tokens.mean(axis=1, keepdims=True)) / np.sqrt(tokens.var(axis=1, keepdims=True) + 1e-6)
        return standard * self.tensors[f"{layer}.weight"] + self.tensors[f"{layer}.bias"]


@functools.cache
def network() -> Network:
    try:
        from huggingface_hub import hf_hub_download
        from safetensors.numpy import load_file
    except ImportError as error:
        raise SystemExit(f"the learned measure needs {error.name}: pip install -e '.[benchmarks]'") from error
    return Network(load_file(hf_hub_download(_MODEL, "model.safetensors")))


def scorer(truth: np.ndarray, hole: np.ndarray) -> Callable[[np.ndarray], float]:
    """From a fill to 100 times the cosine distance between its features and the truth's, averaged over the hole."""
    box = around(hole, max(hole[around(hole, 0)].shape) // 5)
    height, width = hole[box].shape
    cell = math.sqrt(height * width / _PATCHES)
    columns, rows = (max(round(side / cell), 2) for side in (width, height))
    coverage = Image.fromarray(hole[box].astype(np.float32)).resize((columns, rows), Image.Resampling.BOX)

    def describe(picture: np.ndarray) -> np.ndarray:
        view = Image.fromarray(picture[box]).resize((columns * _PATCH, rows * _PATCH), Image.Resampling.LANCZOS)
        return network().describe(np.asarray(view))

    expected = describe(truth)

    def distance(fill: np.ndarray) -> float:
        cosines = np.einsum("bpf,bpf->bp", expected, describe(fill)).mean(axis=0)
        return 100 * float(np.average(1 - cosines, weights=np.asarray(coverage).ravel()))

    return distance
