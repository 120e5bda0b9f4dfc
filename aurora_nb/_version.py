__version__ = "0.5.0"

#: Raise it whenever the same data and options give other results. Stored runs are then outdated.
MODEL_VERSION = 4
