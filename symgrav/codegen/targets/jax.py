"""The module that `symgrav generate --target jax` writes.

It holds the potential and the accelerations alone. JAX takes their derivatives, of any order.
"""

import re

from symgrav.codegen import harmonics
from symgrav.codegen.kernel import Kernel, build_kernel, helpers_context
from symgrav.codegen.render import render
from symgrav.codegen.targets.contents import Contents
from symgrav.codegen.targets.jax_printer import formula_of
from symgrav.errors import InputError
from symgrav.theory.forces.definition import INPUTS
from symgrav.version import __version__


def module_source(contents: Contents) -> str:
    """The module's text. Equal contents give equal bytes."""
    contents.check_plain("jax")
    if contents.methods:
        raise InputError("--target jax has no methods. Leave --method out, or use --target numba.")
    if contents.gravity and contents.gravity.degree > harmonics.PLAIN_DEGREE:
        raise InputError(
            f"--target jax reaches degree {harmonics.PLAIN_DEGREE}, not {contents.gravity.degree}. "
            "Give a lower --degree, or use --target numba."
        )
    taken = {
        *re.findall(r"^(?:def |class |import |from \S+ import )?(\w+)", _text(contents, []), re.M)
    }
    kernels: list[Kernel] = []
    for model in contents.acting:
        kernels.append(build_kernel(model, taken | {kernel.name for kernel in kernels}))
    return _text(contents, kernels)


def _text(contents: Contents, kernels: list[Kernel]) -> str:
    return render(
        "jax_module.py.jinja",
        gravity=contents.gravity,
        gm=contents.gm,
        spin=contents.spin,
        kernels=kernels,
        formulas=[formula_of(kernel) for kernel in kernels],
        standard_inputs=list(INPUTS),
        version=__version__,
        **helpers_context(kernels),
        **(harmonics.context() if contents.gravity else {}),
    )
