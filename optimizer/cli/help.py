"""Keeps Python's type names, and Typer's braces, out of the help."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup


class PlainCommand(TyperCommand):
    """A command whose help shows no Python types."""

    def get_params(self, ctx: Any) -> list[Any]:
        """Return the command's parameters, with their types hidden."""
        return _without_types(super().get_params(ctx))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Return the usage line's words, with SCENARIO for {SCENARIO} and [DIR] for [[DIR]]."""
        return [
            piece.replace("{", "").replace("}", "").replace("[[", "[").replace("]]", "]")
            for piece in super().collect_usage_pieces(ctx)
        ]


class PlainGroup(TyperGroup):
    """The top-level command, whose help shows no Python types."""

    def get_params(self, ctx: Any) -> list[Any]:
        """Return the top-level parameters, with their types hidden."""
        return _without_types(super().get_params(ctx))


def _without_types(parameters: list[Any]) -> list[Any]:
    """Blank the type of every parameter that has no metavar to show in its place.

    Typer has no setting for this, and takes no classes of ours for parameters.
    """
    for parameter in parameters:
        if isinstance(parameter, TyperArgument) or parameter.metavar is None:
            vars(parameter)["display_type_rich"] = lambda ctx: None
    return parameters
