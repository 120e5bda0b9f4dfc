"""The terms of R1, each in a module of its own. ``model.registry`` lists them."""
