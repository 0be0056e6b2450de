"""The languages in which `generate` writes a field and forces."""
