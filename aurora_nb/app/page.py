"""The page as HTML. Jinja escapes all that is not marked as the report's own markup."""

import json
import traceback
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from aurora_nb._version import __version__
from aurora_nb.app import equivalent, examples, explanations, fields, laws
from aurora_nb.app.remedies import worded
from aurora_nb.app.screen import Screen
from aurora_nb.app.study import TRENDS
from aurora_nb.app.work.downloads import FIGURE_FORMATS, TABLE_FORMATS
from aurora_nb.app.workspace import Workspace
from aurora_nb.base.look import Look


def body(space: Workspace) -> str:
    """Return all of the page that changes."""
    try:
        with space.steady():
            return _templates().get_template("body.html").render(screen=Screen(space))
    except Exception as error:  # The user's work is still there, and must stay within reach.
        traceback.print_exc()
        return _templates().get_template("broken.html").render(error=repr(error))


def document(space: Workspace) -> str:
    """Return the whole page."""
    return _templates().get_template("page.html").render(body=body(space))


def _action(do: str, **keywords: Any) -> str:
    return json.dumps({"do": do, **keywords})


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "address": lambda file: f"result/{file.path.parent.name}",  # The folder has its task's key.
        "json": json.dumps,
        "meaning": explanations.meaning,
        "symbol": lambda row: Markup(row.html),
        "worded": worded,
    }
    environment.globals |= {
        "action": _action,
        "manifest_of": equivalent.manifest,
        "examples": examples.EXAMPLES,
        "explanations": explanations,
        "fields": fields,
        "laws": laws,
        "look_options": Look.declared,
        "plan_options": fields.PLANNING.values(),
        "table_formats": TABLE_FORMATS,
        "trends": TRENDS,
        "figure_formats": FIGURE_FORMATS,
        "narrow_figures": (
            "distribution",
            "cumulative",
            "joint",
            "correlations",
            "convergence",
            "groups",
        ),
        "version": __version__,
    }
    return environment
