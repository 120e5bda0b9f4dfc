"""Understand a column's heading."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from aurora_nb.io.readers.options import sigmas
from aurora_nb.io.readers.tables.concentrations import take_concentration
from aurora_nb.io.readers.tables.susceptibility import Product, take_product
from aurora_nb.io.readers.tables.unit_names import normalise, take_unit, whole_unit
from aurora_nb.io.readers.tables.vocabulary import english
from aurora_nb.io.readers.units import PER_MHZ, PER_RATE, PER_SECOND

#: How plainly a heading names its role. The plainest columns are used.
NAMED, QUALIFIED, BY_UNIT = 0, 1, 2
VALUES = ("R1", "T1")
ENDS = ("lower", "upper")


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])(?:{pattern})(?![^\W\d])", re.IGNORECASE)


_R1 = _words(
    r"1 ?/ ?t1|t1 ?\^?\(?-1\)?(?!\d)|r1(?:h|obs|exp)?(?!\d)|(?:relaxation )?rates?"
    r"|relaxivity|^r(?= ?(?:$|[(\[/?]))"
)
_T1 = _words(r"t1(?:h|obs|exp)?(?!\d)|relaxation times?")
_DESCRIPTION = _words(r"longitudinal|spin.lattice|relaxation|proton|1h|in|of|at|vs|absolute")
_FREQUENCY = _words(
    r"fr[eé][qck]\w*|frq|larmor|brlx|b ?relax|b ?evo|ν[0lh]?|nu[0lh]?"
    r"|^(?:[fv] ?[0lh]?|br)(?= ?(?:$|[(\[/]|[kmg]?hz))"
)
_ANGULAR = _words(r"ω[0lh]?|omega[0lh]?|angular|^w ?[0l]?(?= ?(?:$|[(\[/]))")
_FIELD = _words(r"fields?|b0|^b(?= ?(?:$|[(\[/]|[mμu]?t$))")
_FREQUENCIES = (("angular", _ANGULAR), ("", _FREQUENCY), ("field", _FIELD))
_SURE_ERROR = re.compile(
    r"±|\+ ?/? ?-|"
    + _words(
        r"[xy]?err(?:ors?)?(?: ?bars?)?|yer|uncert\w*|unc|sigma|σ|δ|delta|r?s\.?d\.?|s\.?e\.?m?"
        r"|(?:std?|standard)\.? ?(?:dev\w*|err\w*)|std|dev(?:iation)?"
        r"|^e$|ci|conf(?:idence)?(?: interval)?|^[dseu](?= ?\(?(?:[rt]1|y\d*$|r$))"
    ).pattern,
    re.IGNORECASE,
)
_VARIANCE = r"variance|^var(?= ?(?:[(\[]|[rt]1|$))|(?<=[rt]1 )var$"
_CV = r"^c\.?v\.?(?= ?[(\[%]|$| [rt]1)|(?<=%)cv|(?<=% )cv|(?<=[rt]1 )cv$"
_ERROR = re.compile(f"{_SURE_ERROR.pattern}|{_words(f'{_VARIANCE}|{_CV}').pattern}", re.IGNORECASE)
_OF_X = re.compile(r"\b(?:temp|x ?err)|^f\b", re.IGNORECASE)
_RELATIVE = re.compile(
    _words(r"rel(?:ative)?|frac\w*|rsd|c\.?v").pattern + r"|(?<!\b1)(?<!\b1 )/ ?(?:[rt]1|mean|μ)\b",
    re.IGNORECASE,
)
_SQUARED = re.compile(
    r"\bvar(?:iance)?\b(?! [^\W_rt]\b)|(?:σ|sigma|sd|err\w*)(?: ?[rt]1)?\)? ?\^2|σ2", re.I
)
_LEVEL = re.compile(
    r"(?<![\d.])(68(?:\.\d+)?|90|95(?:\.\d+)?|99(?:\.\d+)?) ?%|ci ?(68|90|95|99)\b ?%?", re.I
)
_MULTIPLE = re.compile(
    r"(?<![\w.])([123]|1\.96) ?[*x×]? ?(?=σ|sigma|sd\b|std\b|sem?\b)|\bk ?= ?([123])\b", re.I
)
_NEVER = _words(
    r"[rt]2(?!\d)|[rt]1 ?(?:ρ|rho|ma?x)|b ?(?:pol|acq)|polari[sz]\w*|acquisition|detection|resid\w*"
)
_END = _words(r"(lower|lcl|low(?= ?(?:ci|9\d))|(?<=ci )low)|upper|ucl|(?<=ci )high|high(?= ci)")
_INVERSE_ERROR = _words(r"1 ?/ ?\(?(?:σ|sigma|sd|err\w*|var\w*)")
_SPREAD = _words(r"weights?|unnamed")
_NORMALISED = re.compile(
    r"norm(?:\b|al?i|[eio][erwv]|a[dt])|нормир|\b(?:arb|ratio\b|scaled|rel(?:ative)?\b|a\.? ?u\b)"
    r"|(?:(?<![\d ])|(?<=[rt]1)) ?%|[rt]1.*/ ?\(?[rt] ?[01]|[rt]1 ?/",
    re.IGNORECASE,
)
#: A power of ten that is part of the unit, as in (10^3 s-1). Before the bracket it is ambiguous.
_POWER = re.compile(r"(?<=[(\[/]) ?[x×*]? ?(?:10 ?\^ ?|1e)([-+]?\d)[ ·*]+(?=[^\W\d]|1 ?/|/)", re.I)
COMPUTED = _words(r"fit(?:ted)?|model|calc\w*|theor\w*|sim\w*|pred\w*|smooth\w*")
_OTHER = _words(
    r"temp\w*|^t(?= ?(?:$|[(\[/ ] ?(?:°|k|c)))|time|date|tau|τ|delay|zone|file|index|idx"
    r"|^n[or]?\.?$|^order\W*$"
    r"|^#$|row|point|notes?|comments?|conc\w*|^ph$|signal|amplitude|intensity|scans"
    r"|magneti[sz]ation|wavelength|absorbance|chi\w?|χ\w?|misfit ?(?:\(?%|perc\w*)|r\^2"
)
_SAMPLE = _words(
    r"^(?:sample(?: ?(?:name|id|no))?|name|specimen|label|id|dataset|campione|probe"
    r"|[eé]chantillon|muestra|amostra|pr[oó]bka|vzorek|образец)$"
)
_SWEEP = _words(r"^sweeps?(?: ?(?:name|label|id|no|nr|number|#)\.?)?$")
_SCALED = re.compile(
    r"\b(?:log|log10|lg|ln|sqrt)\b|√|10 ?\^|(?:\bx|[×*/]) ?10+\b|\b1e[-+]?\d"
    r"|[(\[/] ?(?:1 ?/ ?)?min\b|1 ?/ ?h\b|[(\[/] ?[^\x00-\x7fμ]s\b|[(\[/] ?[n?]s\b|\bthz\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """What a heading says of its column.

    Attributes
    ----------
    role
        "frequency", "R1", "T1", "error", "sample", "sweep", "other", or "" if it is unknown.
    kind
        For a frequency: "angular", "field" or "". For an error: "R1", "T1" or "".
        For a value: "relaxivity" or "". For another: "lower", "upper" or "spread" if it may
        tell of the errors, else "".
    label
        The words that are left, which name the sample.
    scaled
        The values are logarithms or multiples, or their unit is unknown.
    factor
        The power of ten in the unit.
    relative
        An error is a fraction of the value; a value is normalised.
    width, squared
        For an error: its half-width in standard deviations; it is a variance.
    per
        For a relaxivity: its unit of concentration, if the heading gives one.
    product
        For a susceptibility, or its error: how R1 was multiplied by the frequency.
    namesake
        What the heading says if the word for its role, such as CV or sweep, only names a sample.
    """

    text: str
    role: str = ""
    unit: str | None = None
    kind: str = ""
    label: str = ""
    rank: int = NAMED
    scaled: bool = False
    factor: float = 1.0
    relative: bool = False
    width: float | None = None
    squared: bool = False
    per: str = ""
    product: Product | None = None
    namesake: "Heading | None" = None


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Return what a heading means."""
    rest = normalise(text[:200])
    power = _POWER.search(rest)
    product, rest = take_product(_POWER.sub("", rest))
    per, rest = take_concentration(rest)
    literal = _spaced(rest)
    rest = english(literal)

    def completed(found: Heading) -> Heading:
        if found.role == "R1" and (per or "relaxivity" in rest.lower()):
            found = replace(found, kind="relaxivity", per=per)
        if product:  # Beside a plain R1, it is the same sample again.
            found = replace(found, product=product, rank=max(found.rank, QUALIFIED))
        scaled = found.scaled or bool(_SCALED.search(rest) or (power and not found.unit))
        return replace(found, scaled=scaled, factor=10.0 ** int(power[1]) if power else 1.0)

    found = completed(_meaning(text, rest))
    if found.role == "frequency":
        loose = not found.unit and not any(p.search(literal) for _, p in _FREQUENCIES)
    else:
        sure = found.width or found.unit == "%" or _SURE_ERROR.search(literal)
        loose = (found.role in ("error", "sweep") or found.kind in ENDS) and not sure
    if loose:
        as_name = _value if _quantity(literal)[0] else _by_unit
        found = replace(found, namesake=completed(as_name(text, literal)))
    return found


def _meaning(text: str, rest: str) -> Heading:
    if _NEVER.search(rest):
        return Heading(text, "other")
    if end := _END.search(rest):
        return Heading(text, "other", kind="lower" if end[1] else "upper", width=_width(rest))
    if _INVERSE_ERROR.search(rest):
        return Heading(text, "other", kind="spread")
    if _SAMPLE.search(rest):
        return Heading(text, "sample")
    if _SWEEP.search(rest):
        return Heading(text, "sweep")
    if _ERROR.search(rest) or whole_unit(rest) == "%":
        return _error(text, rest)
    if _R1.search(rest) or _T1.search(rest):
        return _value(text, rest)
    for kind, pattern in _FREQUENCIES:
        if pattern.search(rest):
            kind = "" if re.search("/ ?\\(?2 ?(π|pi)", rest) else kind
            unit, label = take_unit(pattern.sub(" ", rest), (*PER_MHZ, "1/s"))
            if unit == "1/s":
                unit = "rad/s" if kind == "angular" else "Hz"
            if unit is None and re.search("brlx", rest, re.I):
                unit = "MHz"
            if unit is None and re.fullmatch(r"b ?(\(y\d?\))?", rest, re.I):
                return Heading(text, label=text)  # As likely the second of columns A, B and C.
            return Heading(text, "frequency", unit, kind, _label(label))
    if (spread := _SPREAD.search(rest)) or _OTHER.search(rest):
        return Heading(text, "other", kind="spread" if spread else "")
    return _by_unit(text, rest)


def _value(text: str, whole: str) -> Heading:
    role, rest = _quantity(whole)
    # A bare R may as well be a correlation coefficient.
    rank = QUALIFIED if COMPUTED.search(rest) or text.upper() == "R" else NAMED
    unit, label = take_unit(rest, (*PER_RATE, *PER_SECOND, "Hz", "kHz"))
    scaled = False
    if unit in ("Hz", "kHz"):
        unit = "1/s" if unit == "Hz" else "1/ms"
    if role == "R1" and unit in PER_SECOND:
        if re.search(r"(?<![(\[/]) (?:[MU]?S|Ms|Us)(?: |$)", f" {rest}") and "/ " not in rest:
            unit, label = None, rest  # Capitals, as in "R1 MS", name a sample.
        else:  # R1/s means per second; R1 (ms) makes no sense.
            divided = re.search(r"/[ (\[]*(?:[mμu]s|milli|micro|м)", rest, re.IGNORECASE)
            scaled, unit = unit != "s" and not divided, f"1/{unit}"
    role = "R1" if unit in PER_RATE else role
    relative = not unit and bool(_NORMALISED.search(whole))
    return Heading(text, role, unit, "", _label(label), rank, scaled, relative=relative)


def _spaced(text: str) -> str:
    """Part words that are run together, as in FreqMHz or dR1; join R and its 1."""
    text = re.sub(r"(?<=\w)(?=kHz|[MG]Hz|mT\b)", " ", text)  # First, to keep their prefixes.
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    text = re.sub(r"(?i)([rt]1|err(?:or)?)(?=[muμ]?s\b|err|sd|perc|pct)", r"\1 ", text)
    text = re.sub(r"(?i)\b([rt]) (1)(?![\d/])", r"\1\2", text)
    text = re.sub(r"(?i)\b(freq|frequency|nu|f|ν)(?=[kmg]?hz)", r"\1 ", text)
    text = re.sub(r"(?i)\b([dseuδσ]|err|sd|sig|delta|sigma)(?=[rt]1)", r"\1 ", text)
    return re.sub(r"(?i)\b(sig) ", "sigma ", text)


def _quantity(text: str) -> tuple[str, str]:
    for role, pattern in (("R1", _R1), ("T1", _T1)):
        if pattern.search(text):
            return role, _T1.sub(" ", pattern.sub(" ", text))
    return "", text


def _width(text: str) -> float | None:
    if level := _LEVEL.search(text):
        return sigmas(float(level[1] or level[2]) / 100)
    multiple = _MULTIPLE.search(text)
    return float(multiple[1] or multiple[2]) if multiple else None


def _error(text: str, rest: str) -> Heading:
    if _FREQUENCY.search(rest) or _FIELD.search(rest) or _OF_X.search(rest):
        return Heading(text, "other", kind="spread" if _quantity(rest)[0] else "")
    width, relative = _width(rest), bool(_RELATIVE.search(rest))
    if squared := bool(_SQUARED.search(rest)):
        rest = re.sub(r"\^2|(?<=σ)2", "", rest).replace("-2", "-1")
    kind, rest = _quantity(_ERROR.sub(" ", _MULTIPLE.sub(" ", _LEVEL.sub(" ", rest))))
    unit, rest = take_unit(_RELATIVE.sub(" ", rest), ("%", *PER_RATE, *PER_SECOND, "kHz", "MHz"))
    if unit in PER_MHZ:
        return Heading(text, "other")
    if kind == "R1" and unit in PER_SECOND:
        unit = f"1/{unit}"
    kind = "R1" if unit in PER_RATE else "T1" if unit in PER_SECOND else kind
    label = _label(rest.replace("%", " ") if unit == "%" and rest.strip(" %()[]") == "" else rest)
    return Heading(
        text, "error", unit, kind, label, relative=relative, width=width, squared=squared
    )


def _by_unit(text: str, rest: str) -> Heading:
    unit, label = take_unit(rest, ("rad/s", "GHz", "MHz", "kHz", "Hz", "mT", *PER_RATE))
    if unit is None:  # One letter is a unit only in brackets, or alone.
        before, inside = re.findall(r"^(.*?)([(\[][^(\[]*)?$", rest)[0]
        unit, label = (whole_unit(inside), before) if inside else (whole_unit(rest), "")
        if unit not in (*PER_SECOND, "T") or (not inside and rest == "S"):
            return Heading(text, label=text)
    role = "frequency" if unit in PER_MHZ else "R1" if unit in PER_RATE else "T1"
    return Heading(text, role, unit, label=_label(label), rank=BY_UNIT)


def _label(text: str) -> str:
    text = re.sub(r"[()\[\]]", " ", _DESCRIPTION.sub(" ", text))
    return " ".join(text.split()).strip(" /,:;.^").removeprefix("- ").removesuffix(" -")


def note_headings(notes: str) -> list[Heading]:
    """Read each phrase of some notes as a heading, such as the two in "T1 (ms) vs field (mT)"."""
    return [heading(part) for part in re.split(r"[;,\n]|\b(?:and|vs|versus|against)\b", notes)]
