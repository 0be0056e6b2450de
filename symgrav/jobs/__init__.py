"""From settings to a job: its forces and types, its record, and job files."""
