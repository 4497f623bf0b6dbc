"""A network learns to read digits, although it is told only the sums of two numbers.

    python examples/learn_digits.py --digits 2
    python examples/learn_digits.py --digits 15

It needs PyTorch and scikit-learn, whose bundled 8 by 8 images it uses.
"""

import argparse
import time
from typing import Any

import torch
import weigh
from sklearn.datasets import load_digits
from weigh import discrete, param

HELD_OUT = 360


def number(name: str, digits: int) -> Any:
    return sum(10**i * discrete(param(f"{name}{i}", [0.1] * 10)) for i in range(digits))


@weigh.model
def addition(digits: int) -> Any:
    return number("a", digits) + number("b", digits)


def draw_batch(images: Any, truth: Any, digits: int, size: int) -> tuple[Any, Any]:
    """The images of two numbers, units first, and their sum."""
    chosen = torch.randint(len(images), (size, 2, digits))
    return images[chosen], (truth[chosen] * 10 ** torch.arange(digits)).sum((1, 2))


def train(network: Any, images: Any, truth: Any, digits: int, steps: int, size: int) -> float:
    """Returns the share of the time that went to the circuit, forward and backward."""
    layer = addition(digits).compile(observed=["result"]).to_torch_module("log", logits=True)
    optimizer = torch.optim.Adam(network.parameters(), 0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    in_circuit = in_all = 0.0
    for step in range(steps):
        pictures, totals = draw_batch(images, truth, digits, size)
        start = time.perf_counter()
        inputs = network(pictures).flatten(1)
        # The backward pass is in two halves only so that they can be timed apart.
        entered = time.perf_counter()
        loss = -layer.log_weight(inputs, {"result": totals}).mean() / digits
        (slopes,) = torch.autograd.grad(loss, inputs)
        left = time.perf_counter()
        optimizer.zero_grad()
        inputs.backward(slopes)
        optimizer.step()
        schedule.step()
        if step > 0:  # the first also prepares the kernels
            in_circuit, in_all = in_circuit + left - entered, in_all + time.perf_counter() - start
        if step % 100 == 0:
            print(f"step {step:4}  loss {loss.item():.3f}")
    print(f"a step takes {1000 * in_all / (steps - 1):.1f} ms")
    return in_circuit / in_all


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--digits", type=int, default=2, choices=range(1, 19), metavar="1..18", help="of each number")
    parser.add_argument("--steps", type=int, default=500)
    parser.add_argument("--batch", type=int, default=64)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.steps < 2 or arguments.batch < 1:
        parser.error("it takes at least 2 steps, of at least 1 sum")

    torch.set_num_threads(1)  # the network is too small to gain from more
    torch.manual_seed(arguments.seed)
    pixels, classes = load_digits(return_X_y=True)
    order = torch.randperm(len(classes))
    images, truth = torch.tensor(pixels / 16 - 0.3).float()[order], torch.tensor(classes)[order]
    nn = torch.nn
    network = nn.Sequential(nn.Linear(64, 128), nn.ReLU(), nn.Linear(128, 10))
    share = train(network, images[HELD_OUT:], truth[HELD_OUT:], arguments.digits, arguments.steps, arguments.batch)
    accuracy = (network(images[:HELD_OUT]).argmax(-1) == truth[:HELD_OUT]).float().mean()
    print(f"the circuit takes {share:.0%} of a step")
    print(f"accuracy on {HELD_OUT} held-out digits: {accuracy:.1%}")


if __name__ == "__main__":
    main()
