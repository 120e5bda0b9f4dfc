"""Shorten a first run: while it compiles the estimator, a second process compiles what follows."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stderr
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.core import event

from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.estimator.problem import Points, build, fresh_state, search_model
from aurora_nb.kernels import cache, draws, log_posterior, peak_search, proposals, residuals, terms
from aurora_nb.kernels.autocorrelation import integrated_time
from aurora_nb.model.settings import FitSettings
from aurora_nb.runs.workers import SpareWorker


@contextmanager
def compiling_ahead(settings: FitSettings, threads: int | None = None) -> Iterator[None]:
    """Start the second process if the block has to compile. The two meet only in the cache."""
    with ExitStack() as stack:

        class Starter(event.Listener):
            started = False

            def on_start(self, compiling: event.Event) -> None:
                if not self.started and cache.writable_folder():
                    self.started = True
                    worker = SpareWorker(partial(compile_later_kernels, settings.robust), threads)
                    stack.enter_context(closing(worker))

            def on_end(self, compiling: event.Event) -> None:
                """Nothing to do."""

        with event.install_listener("numba:compile", Starter()):
            yield


def later_kernels(robust: bool) -> list[tuple[Any, tuple[Any, ...]]]:
    """Return the kernels that an analysis calls late, with their types."""
    density = log_posterior.student if robust else log_posterior.gaussian
    # Annotations do not say which arrays have more than one dimension.
    dimensions: dict[Any, dict[str, int]] = {
        terms.slopes: _matrices("out"),
        peak_search.scan: {},
        peak_search.pick_starts: {"table": 3, "starts": 2},
        residuals.bar_share: _matrices("basis"),
        residuals.relative_misses: {},
        residuals.signs: {},
        proposals.all_scores: _matrices("knots points scores"),
        proposals.draw_independent: _matrices("knots factor noise proposed"),
        proposals.log_independent: _matrices("knots factor points"),
        proposals.accept: _matrices("points proposed"),
        proposals.differential: _matrices("knots points others uniform scratch proposed"),
        integrated_time: _matrices("series"),
        # Last, those that call kernels which the estimator is compiling.
        density: _matrices("scaled_columns samples"),
        draws.remainders: _matrices("samples out"),
        draws.distributions: _matrices("columns targets out"),
    }
    nu = np.arange(1.0, 9.0)
    points = Points(nu, nu, nu)
    problem = build(points, nu, search_model(points, FitSettings()))
    known = {type(value): value for value in (problem, fresh_state(problem), 0, 0.0, False)}
    arrays = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}

    def examples(owner: Any, ranks: dict[str, int]) -> Iterator[Any]:
        for name, kind in owner.__annotations__.items():
            if name == "return":
                continue
            if kind in arrays:
                yield np.zeros((2,) * ranks.get(name, 1), arrays[kind])
            else:
                yield known[kind] if kind in known else kind(*examples(kind, ranks))

    return [
        (kernel, tuple(map(numba.typeof, examples(kernel.py_func, ranks))))
        for kernel, ranks in dimensions.items()
    ]


def _matrices(names: str) -> dict[str, int]:
    return dict.fromkeys(names.split(), 2)


def compile_later_kernels(robust: bool) -> None:
    """Put :func:`later_kernels` in the cache, without a word."""
    with redirect_stderr(None):
        for kernel, types in later_kernels(robust):
            kernel.compile(types)
