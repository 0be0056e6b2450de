"""Shape models: their files, and the closed surface that each must hold."""
