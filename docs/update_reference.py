"""Write reference.md from the docstrings: `make docs`."""

import inspect
import re
from pathlib import Path

from pydantic import BaseModel

import cfobe
from cfobe_engine import Series
from cfobe_engine.sampling.own import Seen
from cfobe_engine.schemes.couplings import Coupling
from cfobe_engine.steps.drawing import Draws

PAGE = Path(__file__).with_name("reference.md")
HANDED_OUT = [Series, Coupling, Draws, Seen]
INTRODUCTION = """# Reference

<!-- `make docs` writes this page from the docstrings. -->

These names of `cfobe` are stable, and its submodules are not. `cfobe.__version__` is the release.
The engine alone is `cfobe_engine`, whose `simulate` takes a dict or a `Scenario`, runs on one core,
and raises pydantic's `ValidationError`.
"""


def docstring(thing):
    """Its own: `inspect.getdoc` would take a base class's."""
    text = thing.__doc__
    if not text or (inspect.isclass(thing) and text.startswith(f"{thing.__name__}(")):
        raise ValueError(f"{thing} has no docstring")
    return inspect.cleandoc(text)


def table(heading, rows):
    lines = [f"| {heading} | meaning |", "| --- | --- |"]
    for name, text in rows:
        if not text:
            raise ValueError(f"{name} has no docstring")
        lines.append(f"| `{name}` | {' '.join(text.split()).replace('|', '&#124;')} |")
    return "\n".join(lines)


def items(section):
    return re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", section, re.MULTILINE)


def prose(text):
    """With a table for each section of Google's style, and a link for each page that is named."""
    parts = []
    for paragraph in text.split("\n\n"):
        heading, _, rest = paragraph.partition(":\n")
        if name := {"Args": "argument", "Raises": "raises"}.get(heading):
            paragraph = table(name, items(rest))
        parts.append(paragraph)
    return re.sub(r"docs/(\w+\.md)(#[\w-]+)?", r"[\1](\1\2)", "\n\n".join(parts))


def call(function):
    """Without the annotations, which the text says in words."""
    given = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    return f"{function.__name__}{inspect.Signature(bare)}"


def members(owner, attributes):
    """`attributes` are those that its docstring lists."""
    if owner is cfobe.Scenario:
        return {}
    if issubclass(owner, BaseModel):
        return {name: field.description for name, field in owner.model_fields.items()}
    found = dict.fromkeys(inspect.get_annotations(owner)) | dict(attributes)
    for name, member in vars(owner).items():
        if not name.startswith("_") and name not in found:
            found[call(member) if inspect.isfunction(member) else name] = member.__doc__
    return found


def entry(thing):
    text, _, attributes = docstring(thing).partition("\n\nAttributes:\n")
    parts = [f"### {thing.__name__}", text]
    if inspect.isfunction(thing):
        parts.insert(1, f"`cfobe.{call(thing)}`")
    elif rows := members(thing, items(attributes)):
        parts.append(table("member", rows.items()))
    return prose("\n\n".join(parts))


def page():
    public = [getattr(cfobe, name) for name in cfobe.__all__ if name != "__version__"]
    sections = {
        "Functions": [one for one in public if not inspect.isclass(one)],
        "Classes": [one for one in public if inspect.isclass(one)],
        "What those hand you": HANDED_OUT,
    }
    index = [
        f"- {title}: {', '.join(f'[{one.__name__}](#{one.__name__.lower()})' for one in things)}"
        for title, things in sections.items()
    ]
    parts = [INTRODUCTION.strip(), "\n".join(index)]
    for title, things in sections.items():
        parts += [f"## {title}", *map(entry, things)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
