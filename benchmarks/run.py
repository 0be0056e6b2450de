"""Every figure of docs/performance.md, beside its target.

python benchmarks/run.py [SECTION...]
"""

import importlib
import os
import sys

SECTIONS = {
    "kernels": ("batches", "avx2", "highest", "propagation"),
    "propagators": ("modules", "tensor"),
    "recoveries": ("start_up", "direct", "gradients", "scaling", "prediction", "large"),
    "shapes": ("polyhedron",),
    "targets": ("c_target",),
}


def main() -> None:
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS")
    os.environ.update(dict.fromkeys(names, "1"))  # before any library reads them
    known = [section for sections in SECTIONS.values() for section in sections]
    if {*sys.argv[1:]} - {*known}:
        sys.exit(f"The sections are: {', '.join(known)}")
    print("| Figure | Measured | Target | Details |\n|---|--:|--:|---|")
    for module, sections in SECTIONS.items():
        for section in (name for name in sections if name in (sys.argv[1:] or known)):
            for row in getattr(importlib.import_module(module), section)():
                print(row, flush=True)


if __name__ == "__main__":
    main()
