"""A command's options, made from its settings and grouped by topic."""

import warnings
from collections import Counter
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from symgrav.errors import SymgravWarning
from symgrav.settings.declaration import Setting, Settings, declared

Command = Callable[..., None]


class GroupedCommand(TyperCommand):
    """Lists the options under their topics, without the cost of importing Rich."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        uses = Counter(self.make_parser(ctx).parse_args(args=list(args))[2])
        for parameter, count in uses.items():
            if count > 1 and not parameter.multiple:
                note = f"{parameter.opts[0]} is given more than once, and only the last counts."
                warnings.warn(note, SymgravWarning, stacklevel=2)
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (p for p in self.params if p.param_type_name == "argument")
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        topics: dict[str, list[tuple[str, str]]] = {"Arguments": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                topic = getattr(parameter, "rich_help_panel", None) or "Other options"
                name = str(parameter.metavar) if topic == "Arguments" else record[0]
                topics.setdefault(topic, []).append((name, record[1]))
        topics["Other options"] = topics.pop("Other options")
        for topic, records in topics.items():
            if records:
                with formatter.section(topic):
                    formatter.write_dl(records)


def taking(
    settings: type[Settings], without: type[Settings] | None = None
) -> Callable[[Command], Command]:
    """Give a command the options of `settings`. It receives those that were used as keywords."""
    left_out = [] if without is None else declared(without)
    offered = {s.name: s for s in declared(settings) if s.option and s not in left_out}

    def decorate(command: Command) -> Command:
        def run(**given: Any) -> None:
            used = {k: v for k, v in given.items() if k not in offered or v not in (None, [])}
            for name in used.keys() & offered.keys():
                if parse := offered[name].kind.parse:
                    used[name] = parse(used[name], offered[name].option or name)
            command(**used)

        own = [p for p in signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters = [*map(_parameter, offered.values())]
        parameters += [p.replace(kind=p.KEYWORD_ONLY) for p in own]
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        return run

    return decorate


def _parameter(one: Setting) -> Parameter:
    """An option's own default is None, so that the true one stands in its declaration alone."""
    kind, flag = one.kind.option_type, one.option or ""
    details: dict[str, Any] = {"help": one.description, "show_default": False}
    if one.positional:
        declaration = Argument(metavar=one.kind.metavar, rich_help_panel="Arguments", **details)
    elif kind is bool:
        both = f"{flag}/--no-{flag[2:]}" if one.default else flag
        declaration = Option(both, rich_help_panel=one.topic, **details)
    else:
        declaration = Option(flag, metavar=one.kind.metavar, rich_help_panel=one.topic, **details)
    needed = one.required or one.needed_on_command_line
    annotation: Any = Annotated[kind if needed else kind | None, declaration]
    default = Parameter.empty if needed else None
    return Parameter(one.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
