"""Write a report sooner, with half of its figures drawn in a second process."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aurora_nb.io.atomic import write_bytes
from aurora_nb.runs.workers import SpareWorker

if TYPE_CHECKING:
    from aurora_nb.report.outline import Figure
    from aurora_nb.report.page import Image
    from aurora_nb.report.writing import Looks

#: About half of the work, given that this process has yet to import Matplotlib.
_GIVEN_AWAY = ("corner", "joint", "traces")
#: The chains of a longer run, in bytes, are not worth a second copy in memory.
_MOST_CHAIN = 10**8


@contextmanager
def report_writer(threads: int | None = None) -> Iterator[Callable[..., None]]:
    """Yield a ``write_report``. Enter early, so that its worker starts beside other work."""
    with closing(SpareWorker(_prepare, threads)) as worker:

        def write(
            result: Any,
            path: Path,
            *,
            overwrite: bool,
            comparison: Any = None,
            budget: Any = None,
            font: str | None = None,
            solvent: float | None = None,
        ) -> None:
            from aurora_nb.report.writing import Looks, report_of
            from aurora_nb.studies.collection import collected, one_or_several

            size = collected(result).first.chain.nbytes
            images = partial(_shared_out, worker) if size < _MOST_CHAIN else Looks.images
            content = report_of(
                one_or_several(result), path, comparison, budget, Looks(font), images, solvent
            )
            write_bytes(path, content, overwrite=overwrite)

        yield write


def _shared_out(
    worker: SpareWorker, looks: "Looks", figures: Sequence["Figure"]
) -> dict[str, "Image"]:
    given = [figure for figure in figures if figure.kind in _GIVEN_AWAY]
    theirs = worker.begin(partial(looks.images, given)) if given else dict
    return looks.images([each for each in figures if each.kind not in _GIVEN_AWAY]) | theirs()


def _prepare() -> None:
    """Load the modules, the fonts and the formula parser while there is nothing to draw."""
    for module in ("plots.catalogue", "report.writing"):
        import_module(f"aurora_nb.{module}")
    from aurora_nb.model.glossary import PARAMETERS
    from aurora_nb.plots import labels, saving, style

    with style.panel(None) as ax:
        ax.set_xlabel(labels.with_unit(PARAMETERS["c_hn"]))
    saving.render_for_page(saving.figure_of(ax), "svg", 72)
