"""The solution, its summary, its files, its plots and the report."""
