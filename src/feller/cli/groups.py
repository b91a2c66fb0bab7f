"""Flags that belong together: one dataclass, one argument of a command, one section of its help."""

import inspect
from collections.abc import Callable
from copy import copy
from dataclasses import Field, fields, is_dataclass
from functools import wraps
from typing import Annotated, Any, get_args, get_origin

from typer import Option
from typer.core import TyperCommand

from feller.spelling import flag

TYPED = "feller.typed"
"""Where a command's context keeps its arguments as they were typed."""


def _parameter(field: Field[Any], section: str) -> inspect.Parameter:
    """A field is annotated as Typer wants it, or else describes its flag in its metadata."""
    if about := field.metadata:
        names = [flag(field.name)] if about["kind"] is bool else []  # With no --no-… beside it.
        kind = about["kind"] if names else about["kind"] | None
        option = Option(*names, metavar=about["metavar"] or None, help=about["help"])
    else:
        kind, shared = get_args(field.type)
        option = copy(shared)
    option.rich_help_panel = section
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[kind, option],
    )


def _flags(group: Any) -> list[Field[Any]]:
    return [each for each in fields(group) if each.metadata or get_origin(each.type) is Annotated]


def _joined(value: Any) -> Any:
    """A list of names that is given twice is one longer list."""
    are_names = isinstance(value, list) and all(isinstance(each, str) for each in value)
    return ",".join(value) if are_names else value


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Make flags of the fields of each argument that is `Annotated[a dataclass, its section]`."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        parts = get_args(parameter.annotation)
        if get_origin(parameter.annotation) is Annotated and is_dataclass(parts[0]):
            groups[name] = parts[0]
            parameters += [_parameter(field, parts[1]) for field in _flags(parts[0])]
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @wraps(command)
    def run(**given: Any) -> None:
        gathered = {
            name: group(**{field.name: _joined(given.pop(field.name)) for field in _flags(group)})
            for name, group in groups.items()
        }
        command(**given, **gathered)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


class SectionedCommand(TyperCommand):
    """Typer sets flags in sections only through Rich, which would triple the wait for help."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[TYPED] = list(args)
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """An argument goes by its metavar alone, to which Typer would add braces and a type."""
        return ["[OPTIONS]", *(str(e.metavar) for e in self.get_params(ctx) if _is_argument(e))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if _is_argument(parameter):
                about = getattr(parameter, "help", None) or ""  # Older Typers lose it.
                sections["Arguments"] = [(str(parameter.metavar), about)]
            elif record := parameter.get_help_record(ctx):
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)
