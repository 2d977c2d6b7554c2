"""Write docs/api.md from the signatures and docstrings of the public names.

python scripts/write_api.py
"""

import inspect
from pathlib import Path
from typing import Any

import shamal

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
HEAD = """# API reference

Every public name, as `shamal.NAME`. The modules beneath them may change.
`scripts/write_api.py` makes this page from the docstrings.
"""
SECTIONS = {
    "readers": "Reading",
    "core": "Wind",
    "wind": "Wind",
    "energy": "Energy",
    "atlas": "The atlas",
    "analysis": "Research",
    "reports": "Writing",
    "writers": "Writing",
    "plots": "Plots",
}


def signature(function: Any) -> str:
    """Without the annotations, which say little that the text does not."""
    if inspect.isclass(function):
        return ""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def page() -> str:
    sections: dict[str, list[str]] = {title: [] for title in SECTIONS.values()}
    for name in (name for name in shamal.__all__ if name != "__version__"):
        item = getattr(shamal, name)
        text = inspect.cleandoc(item.__doc__).partition("\n\n>>>")[0]
        entry = f"### `{name}`\n\n" + (f"`{name}{signature(item)}`\n\n" * bool(signature(item)))
        sections[SECTIONS[item.__module__.split(".")[1]]].append(f"{entry}{text}\n")
    parts = [f"## {title}\n\n" + "\n".join(entries) for title, entries in sections.items()]
    return "\n".join([HEAD, *parts])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
