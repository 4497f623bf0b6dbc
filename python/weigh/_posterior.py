"""The five calls for training, as circuits and labels that any library can run."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from weigh._errors import UsageError
from weigh._kernels import INFERENCES, PICKS, Array, Recipe
from weigh._labels import Labels, joined
from weigh._native import Handle
from weigh._signature import Signature

# Compiles the model that a circuit came from, with those queries observed.
Recompile = Callable[[tuple[str, ...]], Handle]
KEPT_CIRCUITS = 16
SEED_BOUND = 2**31 - 1


class Inference(NamedTuple):
    name: str
    signature: Signature
    labels: Labels

    def check(self, shape: Sequence[int]) -> None:
        width = self.signature.width
        if tuple(shape[-1:]) != (width,):
            raise UsageError(f"expected a last axis of {width}, one for each input, not the shape {tuple(shape)}")

    def shaped(self, y: Any) -> Any:
        """A log-weight or an entropy is one number a row."""
        return y.squeeze(-1) if self.name in ("log_weight", "entropy") else y

    def on_arrays(self, x: Array, evidence: dict[str, Any], seed: Any = None) -> Array:
        self.check(x.shape)
        batch, labels = x.shape[:-1], self.labels
        pieces = [(labels.layout(name).first, labels.by_numpy(name, given, batch)) for name, given in evidence.items()]
        codes = joined(np, pieces, labels.code_count, lambda count: np.full((*batch, count), -1, np.int32))
        if self.name == "sample":
            seeds = np.random.default_rng(seed).integers(SEED_BOUND, size=(*batch, 1), dtype=np.int32)
            codes = np.concatenate([codes, seeds], -1)
        y: Array = self.shaped(self.signature.alone.values(x, np.ascontiguousarray(codes)))
        return y


class Posterior:
    """The recipe's circuit is as it was compiled, and not over odds.

    One that has no posterior gets it when it is first asked, for the names that the evidence has: a Boolean circuit
    from itself, and a model's from the model.
    """

    def __init__(self, recipe: Recipe, observed: bool, recompile: Recompile | None) -> None:
        self._recipe, self._observed, self._recompile = recipe, observed, recompile
        self._circuits: dict[tuple[str, ...], tuple[Recipe, Labels]] = {}
        self._inferences: dict[tuple[str, tuple[str, ...]], Inference] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self._recipe, self._observed, self._recompile)

    @property
    def columns(self) -> tuple[int, ...]:
        return self._recipe.columns

    def _circuit_for(self, names: tuple[str, ...]) -> tuple[Recipe, Labels]:
        recipe, handle = self._recipe, self._recipe.open()
        if handle.shape()[4]:
            handle.observe_circuit(*names)
        elif not self._observed and self._recompile:
            wanted = [name for name, *_ in handle.inputs()]
            handle = self._recompile(names)
            places = {name: index for index, (name, *_) in enumerate(handle.inputs())}
            if missing := [wanted[i] for i in recipe.columns if wanted[i] not in places]:
                raise UsageError(f"the labels do not reach the input {missing[0]!r}; compile with observed=")
            recipe = dataclasses.replace(recipe, columns=tuple(places[wanted[i]] for i in recipe.columns))
        return dataclasses.replace(recipe, content=handle.write_circuit()), Labels(handle)

    def _derived(self, name: str, recipe: Recipe) -> Recipe:
        if name in PICKS:
            return dataclasses.replace(recipe, semiring="log", output_count=len(recipe.columns), picks=name)
        handle, columns = recipe.open(), recipe.columns
        handle.derive(INFERENCES.index(name), columns)
        if recipe.logits:
            handle.over_odds(columns)
            columns = tuple(range(len(columns)))
        semiring, count = "log" if name == "log_weight" else "real", handle.shape()[3]
        return dataclasses.replace(
            recipe, content=handle.write_circuit(), semiring=semiring, columns=columns, output_count=count
        )

    def inference(self, name: str, evidence: Sequence[str]) -> Inference:
        names = () if self._observed else tuple(sorted(evidence))
        if found := self._inferences.get((name, names)):
            return found
        if len(self._circuits) >= KEPT_CIRCUITS:
            self._circuits, self._inferences = {}, {}
        recipe, labels = self._circuits[names] = self._circuits.get(names) or self._circuit_for(names)
        found = self._inferences[name, names] = Inference(name, Signature(self._derived(name, recipe), False), labels)
        return found
