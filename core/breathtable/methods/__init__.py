"""A method with its parameters, the kinds of method, specs and their grammar, and results."""
