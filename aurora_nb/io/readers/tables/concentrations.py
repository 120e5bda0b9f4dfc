"""Find the concentration in the unit of a relaxivity, however that is written."""

import re

#: Powers of ten: of litres, and of moles or grams. A molarity brings its own litre.
_VOLUMES = {"L": 0, "l": 0, "dm3": 0, "mL": -3, "ml": -3, "cm3": -3, "m3": 3}
_MOLES = {"mol": 0, "mmol": -3, "umol": -6, "nmol": -9}
_GRAMS = {"kg": 3, "g": 0, "mg": -3, "ug": -6}
#: MM and mm come from headings that are all capitals, or have none.
_MOLAR = {"M": 0, "mM": -3, "MM": -3, "mm": -3, "uM": -6, "nM": -9}
_MOLARITY_NAMES = {0: "M", -3: "mM", -6: "uM", -9: "nM"}
_MASS_NAMES = {0: "mg/mL", -3: "ug/mL"}

_TIMES = ("s", "S", "sec", "ms")
_NAMES = "|".join(sorted([*_VOLUMES, *_MOLES, *_GRAMS, *_MOLAR, *_TIMES], key=len, reverse=True))
_FACTOR = re.compile(rf"(?<![A-Za-z])(?:{_NAMES})(?![A-Za-z])")
_INVERSE = r" ?\^?-1"
_POWER = rf"\(?{_FACTOR.pattern}\)?(?:{_INVERSE})?"
_PRODUCT = re.compile(rf"(?:(?<!\w)1 ?)?(?:/ ?)?{_POWER}(?: ?[.·*/]? ?{_POWER})+")

#: Looser, for the usual concentrations. After a number, as in "2 mM", one names the sample.
_PER_AMOUNT = re.compile(
    r"(?:(?<![\d.])(?<![\d.] )|(?<=[-^rR]1 )|(?<=[-^]1))(?:\bper |1? ?/ ?\(?)?"
    r"(?:(?:\b[Ll] ?/? ?)?(?<![A-Za-z])(?:mM|mmol|mg ?/ ?m[lL])(?![a-rt-z])(?: ?/ ?[Ll]\b)?\)?"
    r"(?: ?\^?-1)?|\bM ?\^?-1|\bmm ?\^?-1)[ .·*]?"
)
#: In "R1 M-1 (1/s)" the unit is whole, and M-1 is a sample.
_NAME_THEN_RATE = re.compile(
    r"(?!.*(?:\bper |mM ?\^?-1|(?i:relaxiv)))[^/()]*[(\[](?:1/s|s\^?-1)[)\]]$"
)


def take_concentration(text: str) -> tuple[str, str]:
    """Return the concentration that a unit in normalised text is per, and the rest of the text."""
    if _NAME_THEN_RATE.match(text):
        return "", text
    simple = re.sub(r"μ(?=M|mol|g\b)", "u", re.sub(r"(?<=m)\^(?=3)", "", text))
    simple = re.sub(r"(?<=\()([Mg])s(?=\))", r"\1 s", simple)  # Normalising joined them.
    for product in _PRODUCT.finditer(simple):
        times = [name for name in _FACTOR.findall(product[0]) if name in _TIMES]
        if len(times) == 1 and (per := _concentration(product[0])):
            unclosed = product[0].count("(") - product[0].count(")")
            rate = f" {'(' * unclosed}1/{times[0]}{')' * -unclosed} "
            return per, simple[: product.start()] + rate + simple[product.end() :]
    if found := _PER_AMOUNT.search(text):
        per = "mg/mL" if "mg" in found[0] else "mM" if "mm" in found[0].lower() else "M"
        return per, _PER_AMOUNT.sub("", text)
    return "", text


def _concentration(product: str) -> str | None:
    """Name the amount over the volume in a product of units, if the amount is a divisor."""
    names = [name for name in _FACTOR.findall(product) if name not in _TIMES]
    volumes = [_VOLUMES[name] for name in names if name in _VOLUMES]
    amounts = [name for name in names if name not in _VOLUMES]
    if len(amounts) != 1 or len(volumes) != (amounts[0] not in _MOLAR):
        return None
    (amount,) = amounts
    if not re.search(rf"/ ?(?:\([^)]*)?\b{amount}\b|{amount}(?:[^()]*\))?{_INVERSE}", product):
        return None
    power = (_MOLES | _GRAMS | _MOLAR)[amount] - sum(volumes)
    return (_MASS_NAMES if amount in _GRAMS else _MOLARITY_NAMES).get(power)
