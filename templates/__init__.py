"""Jinja templates: loops, arrays and blocking, and no physics."""
