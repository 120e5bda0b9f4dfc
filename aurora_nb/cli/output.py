"""Results go to standard output; everything else goes to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from aurora_nb.base.labels import one_line
from aurora_nb.base.notices import FOOTNOTE, SOUND, Notice, ranked
from aurora_nb.base.summaries import format_summary, notices_in

DONE, FAILED, BAD_INPUT, UNUSABLE = 0, 1, 2, 3


def tell(message: str) -> None:
    """Print one line of progress, warning or error."""
    print(one_line(message), file=sys.stderr)  # It may quote a path, which cannot be cleaned.


def warn(notices: Iterable[Notice]) -> None:
    """Print warnings, the gravest first. Those that need no action are notes."""
    for notice in ranked(notices):
        if notice.code != FOOTNOTE:
            tell(f"{'note' if notice.level == SOUND else 'warning'}: {notice}")


def print_json(value: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(value, indent=2, allow_nan=False))


def print_study(study: Any, as_json: bool) -> None:
    """Print something that has both a summary and a text of its own."""
    if as_json:
        print_json(study.summary())
    else:
        print(study)
    sys.stdout.flush()


def print_result(summary: Mapping[str, Any], as_json: bool) -> int:
    """Print a result and its warnings, and return the exit status that it calls for."""
    if as_json:
        print_json(summary)
    else:
        print(format_summary(summary))
    sys.stdout.flush()
    warn(notices_in(summary))
    return status_of(summary)


def status_of(summary: Mapping[str, Any]) -> int:
    """Return the exit status that a result calls for."""
    return UNUSABLE if summary["verdict"] == "unusable" else DONE
