"""Gravity models and tide models."""
