"""Write a report sooner, with half of its figures drawn in a second process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aurora_nb.runs.workers import SpareWorker

if TYPE_CHECKING:
    from aurora_nb.report.pages import Image
    from aurora_nb.uncertainty.posterior import Posterior

#: About half of the work, given that this process has yet to import Matplotlib.
_GIVEN_AWAY = ("corner", "joint", "traces")
#: The chains of a longer run, in bytes, are not worth a second copy in memory.
_MOST_CHAIN = 10**8


@contextmanager
def report_writer(threads: int | None = None) -> Iterator[Callable[..., None]]:
    """Yield a ``write_report``. Enter early, so that its worker starts beside other work."""
    with closing(SpareWorker(_prepare, threads)) as worker:

        def draw(posterior: "Posterior", kinds: Sequence[str]) -> dict[str, "Image"]:
            from aurora_nb.report.page import images

            small = posterior.chain.nbytes < _MOST_CHAIN
            given = [kind for kind in kinds if kind in _GIVEN_AWAY and small]
            theirs = worker.begin(partial(images, posterior, given)) if given else dict
            return images(posterior, [kind for kind in kinds if kind not in given]) | theirs()

        def write(
            posterior: "Posterior", path: Path, *, overwrite: bool, budget: Any = None
        ) -> None:
            from aurora_nb.io.atomic import write_text
            from aurora_nb.report.page import page_of

            write_text(path, page_of(posterior, draw, budget), overwrite=overwrite)

        yield write


def _prepare() -> None:
    """Load the modules, the fonts and the formula parser while there is nothing to draw."""
    for module in ("plots.catalogue", "report.page"):
        import_module(f"aurora_nb.{module}")
    from aurora_nb.plots import labels, saving, style

    with style.panel(None) as ax:
        ax.set_xlabel(labels.with_unit("c_hn", ""))
    saving.render_for_page(saving.figure_of(ax), "svg", 72)
