"""The course of an adjustment: its plan, its passes, its weights and its end."""
