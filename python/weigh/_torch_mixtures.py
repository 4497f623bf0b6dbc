"""KLay's probabilistic circuits, whose sums are mixtures with learnable weights."""

import torch
from torch import Tensor

from weigh._errors import UsageError
from weigh._layers import Layer
from weigh._signature import Signature
from weigh._tensors import Log
from weigh._torch import HALVES, CircuitModule, Library


class ProbabilisticCircuitModule(CircuitModule):
    """Each edge of a sum has a logit, and each sum takes their softmax.  It runs on tensor operations alone."""

    def __init__(self, signature: Signature, backend: str) -> None:
        usual_inputs = signature.splits_logits or signature.log_inputs == (signature.semiring == "log")
        usual = signature.semiring in ("real", "log") and usual_inputs
        if not signature.boolean or not usual or backend in ("kernel", "triton"):
            raise UsageError("a probabilistic circuit is Boolean, in the real or log semiring, on tensor operations")
        super().__init__(signature, "tensor")
        sums = {str(i): layer for i, layer in enumerate(self._planned().layers) if layer.is_sum}
        self.weights = torch.nn.ParameterDict({key: torch.randn(layer.sizes[1]) for key, layer in sums.items()})

    def is_probabilistic(self) -> bool:
        return True

    def _log_shares(self, position: int) -> Tensor:
        layer, logits = self._planned().layers[position], self.weights[str(position)]
        logits = logits.float() if logits.dtype in HALVES else logits
        library = Library(self._indices.to(logits.device), self._reals)
        totals = Log(library).add_up(logits, layer.targets, layer.counts[1])
        return logits - library.take(totals.clamp(min=torch.finfo(totals.dtype).min), layer.targets)

    def _weighted(self, position: int, terms: Tensor) -> Tensor:
        shares = self._log_shares(position).to(terms.dtype).reshape(-1, *[1] * (terms.ndim - 1))
        return terms + shares if self.semiring == "log" else terms * shares.exp()

    def _evaluate(self, pos: Tensor, neg: Tensor | None, codes: Tensor | None = None) -> Tensor:
        return self._by_tensors(pos, neg, self._weighted)

    def _infer(self, name: str, *_: object, **__: object) -> Tensor:
        raise UsageError(f"{name} is for a circuit without weights of its own; this one has condition and sample()")

    def _reweigh(self, x_pos: Tensor, x_neg: Tensor | None, keep: bool) -> Tensor:
        def record(position: int, terms: Tensor) -> Tensor:
            terms = self._weighted(position, terms) if keep else terms
            self.weights[str(position)].copy_(terms if self.semiring == "log" else terms.log())
            return terms

        pos, neg = self._arguments(x_pos, x_neg)
        if pos.ndim != 1:
            raise UsageError(f"expected one row of weights, not the shape {tuple(pos.shape)}")
        with torch.no_grad():
            return self._by_tensors(pos, neg, record)

    def condition(self, x_pos: Tensor, x_neg: Tensor | None = None) -> Tensor:
        """Changes the weights to those given this evidence, and returns its probability."""
        return self._reweigh(x_pos, x_neg, keep=True)

    def _edges_taken(self, position: int, layer: Layer, reached: Tensor) -> Tensor:
        """A sum takes the edge that is largest after Gumbel noise, and a product all."""
        library = Library(self._indices, self._reals)
        passing, *groups = reached.split(layer.counts)
        if not layer.is_sum:
            return torch.cat([passing, *(g.repeat(n // len(g)) for g, n in zip(groups, layer.sizes[1:], strict=True))])
        shares = self._log_shares(position).double()
        scores = shares - torch.empty_like(shares).exponential_().log()
        best = library.take(library.largest(scores, layer.targets, layer.counts[1]), layer.targets)
        return torch.cat([passing, (scores == best) & library.take(groups[0], layer.targets)])

    def sample(self) -> Tensor:  # type: ignore[override]
        """One assignment of the variables, drawn from the first root.  The circuit should be smooth."""
        plan = self._planned()
        widths = [2 + 2 * self._signature.width, *(sum(layer.counts) for layer in plan.layers)]
        chosen = self._indices[plan.roots[0] : plan.roots[0] + 1]
        with torch.no_grad():
            for position in reversed(range(len(plan.layers))):
                layer = plan.layers[position]
                reached = torch.bincount(chosen, minlength=widths[position + 1]) > 0
                chosen = self._indices[layer.sources[0] : layer.sources[1]][self._edges_taken(position, layer, reached)]
        return (torch.bincount(chosen, minlength=widths[0]) > 0)[2::2]

    sample_pc = sample
