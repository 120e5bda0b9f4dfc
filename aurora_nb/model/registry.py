"""The forms of the dynamics, by the names that users give them. Importing this loads no NumPy."""


def forms() -> tuple[str, ...]:
    """Name every form, the default first."""
    return ("distribution", *(f"lorentzians:{count}" for count in range(1, 6)), "power-law")


def usage() -> str:
    """List the forms for a line of help."""
    return "distribution (the default), lorentzians:N with N from 1 to 5, or power-law"


def label(form: str) -> str:
    """Return a form's name in a menu."""
    count = form.partition(":")[2]
    if count:
        return f"{count} Lorentzian{'s' * (count != '1')}"
    return form.replace("-", " ").capitalize()


def parameter_names(form: str) -> tuple[str, ...]:
    """Name the parameters that a form adds."""
    if form == "power-law":
        return ("exponent", "amplitude")
    count = int(form.partition(":")[2] or 0)
    return tuple(f"{name}_{k}" for k in range(1, count + 1) for name in ("tau", "c"))


def shareable(form: str) -> tuple[str, ...]:
    """Name all that the profiles of a series can have in common under this form."""
    return ("c_hn", "tau_q", "theta", "phi", "nu_minus", "nu_plus", *parameter_names(form)[::2])
