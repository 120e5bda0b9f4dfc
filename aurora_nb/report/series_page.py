"""The report of a series."""

from aurora_nb.base.prose import percent
from aurora_nb.model.parameters import ANGLES, QUANTITIES, in_table_order
from aurora_nb.report import methods
from aurora_nb.report.contents import joint_table, single_table
from aurora_nb.report.pages import captioned, image_of, render
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.quantities import estimate_of
from aurora_nb.uncertainty.series.posterior import SeriesPosterior


def series_page(series: SeriesPosterior, budget: Budget | None) -> str:
    """Return the page."""
    from aurora_nb import plots

    summary, first, members = series.summary(), series.first, series.members
    own = {*first.fit.model.free_names, "c_hn_tau_q"} & {*first.names} - {*series.names, *ANGLES}
    names = [name for name in in_table_order(own) if not name.startswith("scale")]
    shared = {name: estimate_of(first, name) for name in series.names}
    estimates = {label: {n: estimate_of(run, n) for n in names} for label, run in members.items()}
    options = series.settings.interval(None, None)
    table = single_table("the series", first, shared, warn=False) if shared else None
    if table:
        table.remarks = []  # They concern the first member alone.
    drawn = {"overlay": image_of(plots.plot_overlay(series), raster=len(members) > 12)}
    texts = {
        "overlay": "(a) Every profile, with its median curve. Each sweep is divided by its scale. "
        "(b) The region of the peaks, less each profile's baseline."
    }
    for name in (name for name in ("c_hn", "r0") if name in names):
        drawn[name] = image_of(plots.plot_series(series, "name", name))
        texts[name] = (
            f"Each profile's {QUANTITIES[name].symbol}, with its {percent(options[0])} interval."
        )
    if series.fit.shared:
        drawn["corner"] = image_of(plots.plot_corner(first, series.fit.shared))
        texts["corner"] = "The posterior of each shared parameter, and of each pair."
    return render(
        "series.html",
        series,
        budget,
        name=summary["name"],
        summary=summary,
        peaks=f"By the joint test, the peaks are {series.fit.peaks}.",
        shared=table,
        meanings=[QUANTITIES[name].meaning for name in shared],
        own=joint_table(members, estimates, names, *options, warn=False),
        figures=captioned(drawn, texts),
        methods=methods.passages(series),
        command=None,
    )
