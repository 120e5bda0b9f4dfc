"""The methods' sentences on the laws of a series, and on profiles that disagree with it."""

from collections.abc import Iterator

from aurora_nb.base.prose import listed, percent, span
from aurora_nb.estimator.laws import LAW_ALARM, LAWLESS
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.terms.laws import Laws
from aurora_nb.report.methods.subject import Subject
from aurora_nb.uncertainty.intervals import NEAREST


def model(subject: Subject) -> Iterator[str]:
    """State the laws, and the values that formulas gave."""
    term = subject.fit.model.term(Laws) or Laws()
    yield from statements(term)
    repeated = (
        own.repeats.get(law.parameter, 1)
        for own in subject.alike(Laws)
        for law in own.laws
        if law.scatters
    )
    if max(repeated, default=1) > 1:
        yield "Samples at one value of a law's columns counted together as one in that scatter."
    fitted = [law.parameter for law in term.laws]
    for name, text in subject.fit.settings.laws.items():
        if name not in fitted and name in subject.fit.model.names:
            row = subject.fit.glossary[name]
            yield f"{row.symbol}{_in_own_unit(row)} was computed for each profile as {text}."


def _in_own_unit(row: Parameter) -> str:
    """Name the unit that a law works in, if tables have another."""
    return f", in {row.pretty_unit}," if row.shown else ""


def statements(term: Laws) -> Iterator[str]:
    """State each law."""
    for law in term.laws:
        how = "scattered by a log-normal factor about" if law.scatters else "followed exactly"
        columns = [
            f"{'T, in K,' if law.is_thermal else name} from the column “{heading}”"
            for name, heading in law.columns.items()
        ]
        where = f", with {listed(columns)}" if columns else ""
        kind = law.title.rpartition(" of ")[0]
        unit = _in_own_unit(law.subject)
        whose = law.subject.symbol + ("" if law.kind else unit)
        yield f"{whose} {how} {kind} {law.equation()}{where}."
        if law.scatters:
            yield (
                f"That factor's logarithm had the standard deviation "
                f"{law.rows[law.scatter].symbol}, which the intervals on the constants include."
            )
        if law.is_thermal:
            value = law.rows[law.constants[-1]].symbol
            yield f"The prefactor A{unit} followed from the law's value {value}."


def priors(subject: Subject) -> Iterator[str]:
    """State the prior of the laws' constants, and whose rate that of a shared amplitude is in."""
    fit, series = subject.fit, subject.first.series
    if term := fit.model.term(Laws):
        rows = [row for row in term.parameters if row.name in fit.model.free_names]
        flat = [("ln " if row.transform else "") + row.symbol for row in rows]
        lawful = listed(law.subject.symbol for law in term.laws)
        yield f"The laws took the place of any such prior on {lawful}."
        yield f"Their own prior was flat in {listed(flat)}." if flat else ""
    if series and {*series.shared} & {*fit.model.dynamics.amplitudes} & {*fit.model.free_names}:
        yield "A shared amplitude had its prior in the profile with the highest rate."


def checks(subject: Subject) -> Iterator[str]:
    """State the tests of the laws, and what a disagreement did to the intervals."""
    fit, series = subject.fit, subject.first.series
    laws = (fit.model.term(Laws) or Laws()).laws
    if any(law.scatters for law in laws):
        yield (
            f"A law with scatter counted as not fitting if the samples bent away from it (Ramsey's "
            f"test, p < {LAW_ALARM:g}), or scattered by over {percent(LAWLESS)}."
        )
    if not all(law.scatters for law in laws):
        yield f"Exact laws were tested against the fit without them, at p < {LAW_ALARM:g}."
    if series and (
        laws or {*series.shared} & {*fit.model.dynamics.names} & {*fit.model.free_names}
    ):
        yield (
            "A steady misfit that a profile did not have when it was fitted alone counted as a "
            "disagreement with the series. A shared value or a law's constant counted as a limit "
            f"if its median, over the {percent(NEAREST)} of the samples in which any profile was "
            "nearest a bound, lay outside its own quartiles."
        )
    if wider := [own for own in subject.fits if own.inflation > 1]:
        yield (
            f"As the profiles disagreed, the variance of the noise{subject.which(wider)} was "
            f"multiplied by {span(own.inflation for own in wider)}. First, the mean square by "
            "which sharing raised the relative residuals was added to each profile's. Then all "
            "were raised alike, until no shared value's variance was less than by a linearised "
            "jackknife over the profiles."
        )
