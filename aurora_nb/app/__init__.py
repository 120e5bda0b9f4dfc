"""The browser app. It holds no science: it calls the library, and shows its figures and words.

The user's inputs are one frozen ``Study``. All that is shown is the outcome of a ``Task``, looked
up by those inputs, so a result of other inputs cannot appear. Only ``server`` and ``guard`` know
of HTTP. Only ``work``, which runs in other processes, runs kernels and loads Matplotlib.
"""
