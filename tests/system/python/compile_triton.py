"""Compiles the Triton kernel for an H100, with the arguments of real launches.  It needs no device."""

import os
import tempfile
from typing import Any

os.environ.pop("TRITON_INTERPRET", None)

import torch
import triton
import weigh
from triton.backends.compiler import GPUTarget
from triton.runtime.jit import mangle_type
from weigh import _triton, _triton_kernel

LAUNCHES: Any = ("log", torch.float32, 1), ("real", torch.float32, 8), ("log", torch.float64, 1)


def compile_launch(programs: int, *arguments: object) -> None:
    kernel = _triton_kernel.run_steps
    named = dict(zip(kernel.arg_names, arguments, strict=True))
    constants = {name: value for name, value in named.items() if name.isupper()}
    types = {name: "constexpr" if name in constants else mangle_type(value) for name, value in named.items()}
    source = triton.compiler.ASTSource(kernel, types, constants)
    code = triton.compile(source, GPUTarget("cuda", 90, 32), dict(_triton.OPTIONS)).asm
    assert code["cubin"]
    assert all(part in code["ptx"] for part in (".target sm_90", "bar.sync"))
    assert "ld.global.nc" not in code["ptx"]  # such a load might miss what an earlier level has stored
    assert types["x"] == "*fp32" or "6.93147182" not in code["ttir"]  # a double's constants must keep their digits
    print(types["x"], named["ROWS"])


_triton.launch = compile_launch
circuit = weigh.loads("query(flip(param('p', 0.5)), 'heads')").compile()
with tempfile.TemporaryDirectory() as os.environ["TRITON_CACHE_DIR"]:
    for semiring, dtype, together in LAUNCHES:
        module = circuit.to_torch_module(semiring, backend="tensor")
        runner = _triton.OnDevice(module._signature.alone, torch.device("cpu"), dtype, module._rows_by_tensors)
        runner._run(torch.zeros(2, 1, dtype=dtype), None, None, together)
