"""What a module or a function made from a circuit takes, whichever library it is for."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

from weigh._errors import UsageError
from weigh._kernels import Kernels, Recipe, kernels_for

if TYPE_CHECKING:
    from weigh._posterior import Posterior

BACKENDS = ("auto", "kernel", "tensor", "triton")


class Signature:
    """A snapshot: building on in the circuit does not change it.

    A model's circuit takes logits itself, once it is over odds.  A Boolean one has to stay Boolean, so with
    `splits_logits` the layer turns each logit into the logarithms of both literals' weights.
    """

    splits_logits = False
    _posterior: "Posterior | None" = None

    def __init__(self, recipe: Recipe, boolean: bool, posterior: "Posterior | None" = None) -> None:
        self._posterior = posterior
        self.recipe, self.boolean, self.splits_logits = recipe, boolean, boolean and recipe.logits
        self.semiring, self.log_inputs = recipe.semiring, recipe.log_inputs
        self.width, self.output_count = len(recipe.columns), recipe.output_count
        self.alone = kernels_for(recipe)
        both = dataclasses.replace(recipe, columns=tuple(range(2 * self.width)))
        self.with_negations: Kernels = kernels_for(both) if boolean else self.alone

    @property
    def posterior(self) -> "Posterior":
        if self._posterior is None:
            raise UsageError("this layer was pickled without a posterior; make it again from its circuit")
        return self._posterior

    def check(self, pos: Sequence[int], neg: Sequence[int] | None) -> None:
        """Of the arguments' shapes.  As in KLay, there may be more variables than a Boolean circuit mentions."""
        if neg is not None and not self.boolean:
            raise UsageError("a model's circuit takes one array; only a Boolean circuit has weights for negations")
        if neg is not None and self.splits_logits:
            raise UsageError("a logit weighs both a variable and its negation, so there is no second argument")
        for shape in (pos,) if neg is None else (pos, neg):
            if len(shape) == 0 or shape[-1] < self.width or (shape[-1] > self.width and not self.boolean):
                each = "variable" if self.boolean else "input"
                raise UsageError(
                    f"expected a last axis of {self.width}, one for each {each}, not the shape {tuple(shape)}"
                )
        if neg is not None and not all(a == b or 1 in (a, b) for a, b in zip(pos[-2::-1], neg[-2::-1], strict=False)):
            raise UsageError(f"the batches of the shapes {tuple(pos)} and {tuple(neg)} do not broadcast")
