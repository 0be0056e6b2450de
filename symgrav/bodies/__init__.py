"""The central body: its constants, its rotation, and where the others are from it."""
