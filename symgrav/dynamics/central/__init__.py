"""The forces about a body other than the Earth, and the parameters of the body itself."""
