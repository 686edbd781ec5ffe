"""The parameters of a function that a scan calls."""

import ast
import inspect
from collections.abc import Callable
from typing import NamedTuple


class Parameters(NamedTuple):
    """The arguments that a function takes by name.

    Attributes
    ----------
    names
        All that it lists.
    required
        Those without a default.
    takes_any
        Whether it takes other names too, through `**keywords`.
    """

    names: tuple[str, ...]
    required: tuple[str, ...]
    takes_any: bool

    @classmethod
    def of(cls, function: Callable) -> "Parameters":
        """Read them from a function that has been imported."""
        parameters = inspect.signature(function).parameters.values()
        named_kinds = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        named = [parameter for parameter in parameters if parameter.kind in named_kinds]
        required = [parameter for parameter in named if parameter.default is parameter.empty]
        return cls(
            names=tuple(parameter.name for parameter in named),
            required=tuple(parameter.name for parameter in required),
            takes_any=any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters),
        )

    @classmethod
    def of_source(cls, definition: ast.FunctionDef) -> "Parameters":
        """Read them from a function's source, without running any of it."""
        arguments = definition.args
        positional = [argument.arg for argument in arguments.args]
        # The defaults belong to the last of the positional parameters.
        required = positional[: max(len(positional) - len(arguments.defaults), 0)]
        keyword_only = [argument.arg for argument in arguments.kwonlyargs]
        for name, default in zip(keyword_only, arguments.kw_defaults, strict=True):
            if default is None:
                required.append(name)
        return cls(
            names=(*positional, *keyword_only),
            required=tuple(required),
            takes_any=arguments.kwarg is not None,
        )
