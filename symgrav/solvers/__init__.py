"""All arcs: normal equations, conjugate gradients, priors, combination and the iteration."""
