"""The C kernels of one circuit, on NumPy's arrays."""

import dataclasses
import hashlib
import math
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from weigh._native import Handle
from weigh._options import Settings, configure

SEMIRINGS = ("real", "log", "mpe", "godel", "log_mpe")  # as weigh.h numbers them
INFERENCES = ("log_weight", "entropy", "marginals", "argmax", "sample")
PICKS = ("argmax", "sample")
FLOAT32, LOG_INPUTS, LOGITS = 1, 2, 4
LOGARITHMIC = ("log", "log_mpe")
Array = NDArray[Any]
Buffer = Array | memoryview


@dataclasses.dataclass(frozen=True)
class Recipe:
    content: bytes = dataclasses.field(repr=False)  # a .wgc
    settings: Settings
    semiring: str
    log_inputs: bool
    columns: tuple[int, ...]
    output_count: int
    logits: bool = False  # whether a layer is given them
    picks: str | None = None  # for runs that are picked, and then the circuit is not yet over odds

    def open(self) -> Handle:
        handle = configure(Handle(), self.settings)
        handle.read_circuit(b"<circuit>", self.content)
        return handle


class Kernels:
    """Compiled programs know it by its key.  Each busy thread has an evaluator of its own.

    The arrays are contiguous, of native float32 or float64, and have any leading axes.  Codes are of int32.
    """

    def __init__(self, recipe: Recipe, key: str) -> None:
        self.recipe, self.key = recipe, key
        self._idle: tuple[list[Handle], list[Handle]] = [], []  # for float64 and for float32

    def __reduce__(self) -> tuple[Any, ...]:
        return kernels_for, (self.recipe,)

    def run(
        self,
        float32: bool,
        rows: int,
        inputs: Buffer,
        codes: Buffer | None,
        seeds: Buffer | None,
        outputs: Buffer | None,
        slopes: Buffer | None,
    ) -> None:
        idle = self._idle[float32]
        try:
            handle = idle.pop()
        except IndexError:
            recipe = self.recipe
            handle = recipe.open()
            kind = INFERENCES.index(recipe.picks) if recipe.picks else SEMIRINGS.index(recipe.semiring)
            flags = FLOAT32 * float32 | LOG_INPUTS * recipe.log_inputs | LOGITS * bool(recipe.picks and recipe.logits)
            handle.make_evaluator(bool(recipe.picks), kind, flags, recipe.columns)
        try:
            handle.evaluate(rows, inputs, codes, seeds, outputs, slopes)
        finally:
            idle.append(handle)

    def values(self, x: Array, codes: Array | None = None) -> Array:
        y = np.empty((*x.shape[:-1], self.recipe.output_count), x.dtype)
        self.run(x.itemsize == 4, math.prod(x.shape[:-1]), x, codes, None, y, None)
        return y

    def jacobian(self, x: Array, codes: Array | None = None) -> tuple[Array, Array]:
        """The values too."""
        y = np.empty((*x.shape[:-1], self.recipe.output_count), x.dtype)
        slopes = np.empty((*y.shape, x.shape[-1]), x.dtype)
        self.run(x.itemsize == 4, math.prod(x.shape[:-1]), x, codes, None, y, slopes)
        return y, slopes

    def pull_back(self, x: Array, codes: Array | None, seeds: Array) -> Array:
        slopes = np.empty(x.shape, x.dtype)
        self.run(x.itemsize == 4, math.prod(x.shape[:-1]), x, codes, seeds, None, slopes)
        return slopes


alive: weakref.WeakValueDictionary[str, Kernels] = weakref.WeakValueDictionary()


def kernels_for(recipe: Recipe) -> Kernels:
    """The key follows from the content, so it means the same in every process and in any cache of programs."""
    key = hashlib.sha256(repr(recipe).encode() + recipe.content).hexdigest()[:32]
    return alive.setdefault(key, Kernels(recipe, key))
