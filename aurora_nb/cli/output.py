"""Results go to standard output; everything else goes to standard error."""

import json
import sys
from collections.abc import Mapping
from typing import Any

DONE, FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130


def tell(message: str) -> None:
    """Print one line of progress, warning or error."""
    print(" ".join(message.splitlines()), file=sys.stderr)


def print_json(value: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(value, indent=2, allow_nan=False))


def print_result(summary: Mapping[str, Any], as_json: bool) -> int:
    """Print a result and its warnings, and return the exit status that it calls for."""
    from aurora_nb.base.summaries import format_summary

    if as_json:
        print_json(summary)
    else:
        print(format_summary(summary))
    sys.stdout.flush()
    for warning in summary["warnings"]:
        tell(f"warning: {warning}")
    return DONE if summary["converged"] else NOT_CONVERGED
