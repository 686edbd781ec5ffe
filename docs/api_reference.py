"""Writes api.md from the docstrings of the public names: `make docs`."""

import inspect
import re
import textwrap
import typing
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import bosevca

PAGE = Path(__file__).with_name("api.md")
MODULES = bosevca, bosevca.linked, bosevca.qmc, bosevca.lab

# The page's first line keeps ruff from reformatting the examples, which would outdate the page.
_INTRODUCTION = """\
<!-- fmt:off -->

# API reference

`make docs` writes this page from the docstrings, so edit those and not the page. Energies are in \
units of U, unless a name or its description gives another unit. The [glossary](glossary.md) \
explains our own words."""

# In NumPy's form, a section's title is underlined with dashes.
_SECTION_TITLE = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)
# These sections list names, each with an indented description.
_LISTS = {"Parameters", "Returns", "Yields", "Raises", "Warns", "Attributes"}
# A longer signature is wrapped, so that it needs no scrolling.
_SIGNATURE_WIDTH = 88


def public_names() -> dict[str, Any]:
    """The functions and classes that the stubs export, by their full names."""
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in MODULES
        for name in module.__all__
        if callable(getattr(module, name))
    }


def public_members(cls: type) -> dict[str, Any]:
    """The methods and properties that a class defines, or inherits from another class of ours."""
    members = {}
    for base in reversed(_our_bases(cls)):
        for name, member in vars(base).items():
            if not name.startswith("_") and _function_of(member):
                members[name] = member
    if hasattr(cls, "_PUBLIC_MEMBERS"):
        members = {name: members[name] for name in cls._PUBLIC_MEMBERS}
    return dict(sorted(members.items()))


def result_classes() -> list[type]:
    """The classes of ours that a public function returns, or that a method of theirs does."""
    exported = list(public_names().values())
    results: list[type] = []
    pending = list(exported)
    while pending:
        item = pending.pop(0)
        if inspect.isclass(item):
            pending += map(_function_of, public_members(item).values())
            continue
        for cls in _classes_in(item.__annotations__.get("return"), item.__globals__):
            if cls not in results and cls not in exported:
                results.append(cls)
                pending.append(cls)
    return sorted(results, key=lambda cls: cls.__name__)


def public_calls() -> dict[str, Callable]:
    """Everything that a user calls: functions, constructors and methods."""
    calls = {name: item for name, item in public_names().items() if not _is_exception(item)}
    for cls in [*filter(inspect.isclass, calls.values()), *result_classes()]:
        for member in public_members(cls).values():
            if _is_method(member):
                calls[member.__qualname__] = _function_of(member)
    return calls


def parameters(call: Callable) -> list[inspect.Parameter]:
    """The parameters that a user passes, without their annotations."""
    return [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(call).parameters.values()
        if parameter.name != "self"
    ]


def sections(item: Any) -> dict[str, str]:
    """The text under each title of a docstring. The opening text has the title ""."""
    docstring = inspect.getdoc(item) or ""
    # A dataclass or a named tuple without a docstring gets its signature as one.
    if inspect.isclass(item) and docstring.startswith(f"{item.__name__}("):
        docstring = ""
    parts = ["", *_SECTION_TITLE.split(docstring)]
    return {title: text.strip("\n") for title, text in zip(parts[::2], parts[1::2], strict=True)}


def entries(section: str) -> list[tuple[str, str]]:
    """Each unindented line of a section, with the indented description that follows it."""
    pairs = re.findall(r"^(\S.*)((?:\n(?: .*|$))*)", section, re.MULTILINE)
    return [(head, textwrap.dedent(description).strip("\n")) for head, description in pairs]


def docstring_as_markdown(item: Any) -> str:
    blocks = []
    for title, text in sections(item).items():
        if title:
            blocks.append(f"**{title}**")
        if title in _LISTS:
            blocks.append("\n".join(_list_item(*entry) for entry in entries(text)))
        else:
            blocks.append(_paragraphs(text))
    return _joined(blocks)


def updated_page() -> str:
    blocks = [_INTRODUCTION, _contents()]
    for module in MODULES:
        blocks.append(f"## {module.__name__}")
        for name, item in _names_in(module).items():
            blocks.append(f"### {name}")
            if not _is_exception(item):
                blocks.append(_signature(name, item))
            blocks.append(_description(item))
    blocks.append("## Results")
    for cls in [*_shared_bases(), *result_classes()]:
        blocks += [f"### {cls.__name__}", _description(cls)]
    return _joined(blocks) + "\n"


def _is_ours(item: Any) -> bool:
    return inspect.isclass(item) and item.__module__.partition(".")[0] == "bosevca"


def _is_exception(item: Any) -> bool:
    return inspect.isclass(item) and issubclass(item, Exception)


def _our_bases(cls: type) -> list[type]:
    """The class itself comes first, and its most general base last."""
    return [base for base in cls.__mro__ if _is_ours(base)]


def _shared_bases() -> list[type]:
    """The most general bases of the results. Their methods are shown once, not under each."""
    results = result_classes()
    bases = dict.fromkeys(_our_bases(cls)[-1] for cls in results)
    return [base for base in bases if base not in results]


def _is_method(member: Any) -> bool:
    return inspect.isfunction(member) or isinstance(member, staticmethod)


def _function_of(member: Any) -> Any:
    """The function behind a method or a property, or None for any other member."""
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    if isinstance(member, staticmethod):
        return member.__func__
    return member if inspect.isfunction(member) else None


def _classes_in(annotation: Any, namespace: dict[str, Any]) -> Iterator[type]:
    if isinstance(annotation, str):
        annotation = namespace.get(annotation)
    if _is_ours(annotation):
        yield annotation
    for part in typing.get_args(annotation):
        yield from _classes_in(part, namespace)


def _names_in(module: Any) -> dict[str, Any]:
    """Functions come first, then classes, and then errors and warnings."""
    names = [
        (name, item)
        for name, item in public_names().items()
        if name.rpartition(".")[0] == module.__name__
    ]
    return dict(sorted(names, key=lambda pair: (_is_exception(pair[1]), inspect.isclass(pair[1]))))


def _contents() -> str:
    rows = ["| Part | Names |", "|---|---|"]
    for module in MODULES:
        rows.append(f"| `{module.__name__}` | {', '.join(map(_link, _names_in(module)))} |")
    rows.append(f"| Results | {', '.join(_link(cls.__name__) for cls in result_classes())} |")
    return "\n".join(rows)


def _link(heading: str) -> str:
    return f"[`{heading.rpartition('.')[2]}`](#{heading.replace('.', '').lower()})"


def _description(item: Any) -> str:
    """The docstring, and for a class its methods and properties too."""
    blocks = [docstring_as_markdown(item)]
    if not inspect.isclass(item):
        return blocks[0]
    members = public_members(item)
    for base in _shared_bases():
        if base in item.__mro__[1:]:
            blocks.append(f"It also has the methods of {_link(base.__name__)}.")
            inherited = public_members(base).values()
            members = {name: member for name, member in members.items() if member not in inherited}
    properties = []
    methods = []
    for name, member in members.items():
        if _is_method(member):
            heading = f"#### {item.__name__}.{name}"
            function = _function_of(member)
            methods += [heading, _signature(name, function), docstring_as_markdown(function)]
        elif opening := sections(_function_of(member))[""]:
            properties.append(_list_item(name, opening))
    if properties:
        blocks += ["**Properties**", "\n".join(properties)]
    return _joined(blocks + methods)


def _signature(name: str, call: Callable) -> str:
    text = f"{name}{inspect.Signature(parameters(call))}"
    return f"```text\n{textwrap.fill(text, _SIGNATURE_WIDTH, subsequent_indent='    ')}\n```"


def _list_item(head: str, description: str) -> str:
    if not description:
        return f"- {head}"
    return f"- `{head}`: {textwrap.indent(_paragraphs(description), '  ').lstrip()}"


def _paragraphs(text: str) -> str:
    """Examples get a fence. An indented formula needs none, since Markdown shows it as code."""
    paragraphs = []
    for paragraph in text.split("\n\n"):
        prose, prompt, example = paragraph.partition(">>> ")
        paragraphs.append(prose.rstrip())
        if prompt:
            paragraphs.append(f"```pycon\n{prompt}{example}\n```")
    return _joined(paragraphs)


def _joined(blocks: list[str]) -> str:
    return "\n\n".join(block for block in blocks if block)


if __name__ == "__main__":
    PAGE.write_text(updated_page(), encoding="utf-8")
