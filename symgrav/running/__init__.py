"""Carrying out a job: preparation, passes, workers, checkpoints and the result folder."""
