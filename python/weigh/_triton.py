"""Runs a circuit on a GPU, in one launch of a Triton kernel for a batch's values and their gradients."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from weigh._kernels import Kernels
from weigh._steps import Indices, Steps, steps_of, with_slopes
from weigh._torch_kernels import OnHost
from weigh._triton_kernel import TILE, run_steps

# Until there are rows for every multiprocessor twice over, each row gets one to itself.
FEW_ROWS, ROWS_TOGETHER = 256, 8
MOST_BYTES = 2**31  # of the slots of one launch
OPTIONS = {"num_warps": 8, "enable_fp_fusion": False}
Tensors = Callable[[Tensor, Tensor | None], Tensor]


def _stripes(steps: Steps) -> Indices:
    """Steps of one level and operation, of which none has twice the terms of another."""
    arities = np.diff(steps.starts())
    keys = np.stack([steps.levels, steps.operations, np.frexp(arities)[1]])
    firsts = np.flatnonzero(np.diff(keys, prepend=-1).any(0))
    counts = np.diff(firsts, append=len(arities))
    longest = np.maximum.reduceat(arities, firsts) if len(firsts) else counts
    breadths = np.array([[1], [16], [TILE.value]])
    turns = -(-counts // (TILE.value // breadths)) * (1 - (-longest // breadths))
    begins_level = np.diff(steps.levels[firsts], prepend=0) > 0
    fields = (
        steps.operations[firsts],
        steps.first_step + firsts,
        counts,
        longest,
        breadths[turns.argmin(0), 0],
        begins_level,
    )
    return np.stack(fields, 1)


class _Tape:
    """The kernel's arguments that are the same in every call."""

    def __init__(self, steps: Steps, kernels: Kernels, device: torch.device, dtype: torch.dtype) -> None:
        recipe, largest = kernels.recipe, torch.finfo(dtype).max
        with np.errstate(divide="ignore"):
            bounds = (
                np.minimum(np.log(steps.bounds.clip(0)), 1e15)
                if recipe.log_inputs
                else steps.bounds.clip(-largest, largest)
            )
        negative, zero, positive = steps.forbidden
        negative = np.append(negative, steps.outputs) if recipe.semiring == "log" else negative
        signs = np.repeat([-1, 0, 1], [len(negative), len(zero), len(positive)])
        stripes = _stripes(steps)
        reals = steps.constants, bounds, steps.totals.coarse_excesses
        indices = (
            *(steps.matches, stripes, steps.starts(), steps.left, steps.right),
            *(np.concatenate([negative, zero, positive, signs]), steps.totals.slots, steps.outputs, steps.slopes),
        )
        # None is empty, since that would have no address.
        self.arrays = [torch.from_numpy(np.append(array, 0.0)).to(device, dtype) for array in reals]
        self.arrays += [torch.from_numpy(np.append(array, 0)).to(device, torch.int32) for array in indices]
        self.slot_count = steps.first_step + len(steps.operations)
        self.sizes = (
            *(len(recipe.columns), steps.first_column, steps.matches.shape[1], steps.seed_count, len(stripes)),
            *(len(signs), len(steps.totals.slots), len(steps.outputs), len(steps.slopes), self.slot_count),
        )


class OnDevice:
    """Does for one device and precision what the C kernels do.  `by_tensors` is the circuit's tensor route."""

    def __init__(self, kernels: Kernels, device: torch.device, dtype: torch.dtype, by_tensors: Tensors) -> None:
        self.key, self.recipe = f"{kernels.key} {device} {dtype}", kernels.recipe
        self.by_tensors, self._host = by_tensors, OnHost(kernels)
        steps = steps_of(self.recipe)
        self._forward = _Tape(steps, kernels, device, dtype)
        self._both = _Tape(with_slopes(steps, self.recipe), kernels, device, dtype)

    def _run(
        self, x: Tensor, codes: Tensor | None, seeds: Tensor | None, together: int = 0
    ) -> tuple[Tensor, Tensor, bool]:
        """The values, any gradients, and whether some row is flawed.  In a CUDA graph nobody can look."""
        tape, batch = self._forward if seeds is None else self._both, x.shape[:-1]
        count = math.prod(batch)
        y = x.new_empty((*batch, self.recipe.output_count))
        gradients = x.new_empty(x.shape if seeds is not None else (*batch, 0))
        flaws = x.new_empty((*batch, 1), dtype=torch.int8)
        codes = x.new_empty((*batch, 0), dtype=torch.int32) if codes is None else codes
        arrays = [
            a.contiguous().view(count, a.shape[-1])
            for a in (x, codes, gradients if seeds is None else seeds, y, gradients, flaws)
        ]
        together = together or (1 if x.is_cuda and count <= FEW_ROWS else ROWS_TOGETHER)
        numbers = 2 * together * tape.slot_count
        most_rows = together * max(1, MOST_BYTES // (numbers * x.element_size()))
        for first in range(0, count, most_rows):
            rows = min(most_rows, count - first)
            programs = -(-rows // together)
            parts = [a[first:] if a.numel() else a.new_empty(1) for a in arrays]
            with torch.cuda.device(x.device if x.is_cuda else -1):
                launch(
                    programs, *parts, x.new_empty(programs * numbers), *tape.arrays, rows, codes.shape[-1], *tape.sizes,
                    self.recipe.log_inputs, self.recipe.semiring == "log", together,
                )  # fmt: skip
        return y, gradients, not (x.is_cuda and torch.cuda.is_current_stream_capturing()) and bool(flaws.any())

    # The C kernels have the last word on a row that is flawed, and raise the error that names it.

    def values(self, x: Tensor, codes: Tensor | None) -> Tensor:
        y, _, flawed = self._run(x, codes, None)
        return self._host.values(x, codes) if flawed else y

    def pull_back(self, x: Tensor, codes: Tensor | None, seeds: Tensor) -> Tensor:
        _, gradients, flawed = self._run(x, codes, seeds)
        return self._host.pull_back(x, codes, seeds) if flawed else gradients

    def jacobian(self, x: Tensor, codes: Tensor | None) -> tuple[Tensor, Tensor]:
        """Each row is run once for each output."""
        batch, count = x.shape[:-1], self.recipe.output_count

        def repeated(a: Tensor) -> Tensor:
            return a.unsqueeze(-2).expand(*batch, count, a.shape[-1])

        seeds = x.new_ones((*batch, 1, 1)) if count == 1 else torch.eye(count, dtype=x.dtype, device=x.device)
        y, gradients, flawed = self._run(
            repeated(x), None if codes is None else repeated(codes), seeds.expand(*batch, count, count)
        )
        return self._host.jacobian(x, codes) if flawed else (y[..., 0, :].contiguous(), gradients)

    def disagreement(self, x: Tensor, codes: Tensor | None) -> str | None:
        """How it differs from the tensor route on those rows, in values or gradients."""
        seeds = torch.linspace(0.5, 1.5, self.recipe.output_count, dtype=x.dtype, device=x.device).expand(len(x), -1)
        wanted, pull_back = torch.func.vjp(lambda rows: self.by_tensors(rows, codes), x)
        valid, slopes = ~wanted.isnan().any(-1), pull_back(seeds)[0]
        for together in (1, ROWS_TOGETHER) if x.is_cuda else (ROWS_TOGETHER,):
            y, gradients, _ = self._run(x, codes, seeds, together)
            for name, own, other in ("values", y, wanted), ("gradients", gradients[valid], slopes[valid]):
                scale = float(other.nan_to_num(0, 0, 0).abs().max()) if other.numel() else 0
                if not torch.allclose(own, other, 1e-3, 1e-3 * scale + 1e-4, equal_nan=True):
                    return f"its {name} differ from the tensor route's"
        return None


def launch(programs: int, *arguments: Any) -> None:
    run_steps[programs,](*arguments, **OPTIONS)
