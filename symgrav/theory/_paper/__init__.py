"""The paper's notation, and the derivations of those parts of it that are no method."""
