"""A GOCE-like closed loop at degree 60: the figure of docs/tracking.md.

python benchmarks/gradiometry.py
"""

import symgrav

if __name__ == "__main__":
    flown = symgrav.simulate(mission="goce", degree=60, duration="7d")
    solution = symgrav.recover(flown, 60, noise_model="white")
    found = symgrav.compare(solution.field, flown.field)
    print(
        f"Mean squared ratio {found.mean_squared_ratio:.3f}, geoid error "
        f"{1e3 * found.cumulative[-1]:.1f} mm, noise {solution.summary['sigma']}"
    )
