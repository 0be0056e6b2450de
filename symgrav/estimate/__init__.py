"""Arcs, observation equations, weights, normal equations and solvers."""
