"""How a setting is declared, and how a class of settings becomes a function's keywords."""

from __future__ import annotations

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import MISSING, dataclass
from typing import Any, ParamSpec, TypeVar, dataclass_transform

from symgrav.errors import SettingError, knowing, suggestion
from symgrav.settings.kinds import Kind

Keywords = ParamSpec("Keywords")
Given = TypeVar("Given", bound="Settings")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Setting:
    """All that is known of one setting. `setting` describes the attributes."""

    kind: Kind
    help: str
    default: Any
    otherwise: str
    flag: str | None
    positional: bool
    needed_on_command_line: bool
    recorded: bool
    since: int
    name: str = ""
    topic: str = ""

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def option(self) -> str | None:
        """Its spelling on the command line, if it has one."""
        return f"--{self.name.replace('_', '-')}" if self.flag == "" else self.flag

    @property
    def default_text(self) -> str:
        """What holds if the setting is not given, in words."""
        if self.otherwise or self.required or self.default in (None, (), ""):
            return self.otherwise
        if isinstance(self.default, bool):
            return "on" if self.default else "off"
        return str(self.default)

    @property
    def description(self) -> str:
        return self.help + (f" Default: {self.default_text}." if self.default_text else "")

    def check(self, value: Any) -> None:
        if value is None and self.required:
            raise SettingError(f"The setting {self.name} is needed. {self.help}")
        if value is None and (self.default is None or self.kind.optional):
            return
        if not self.kind.accepts(value):
            raise SettingError(
                f"The {self.name.replace('_', ' ')} must be {self.kind.expected}, not {value!r:.80}."
            )


def setting(
    kind: Kind, help: str, *, default: Any = MISSING, otherwise: str = "", flag: str | None = "",
    kw_only: bool = True, positional: bool = False, needed_on_command_line: bool = False,
    recorded: bool = True, since: int = 1,
) -> Any:  # fmt: skip
    """Declare a setting.

    Args:
        kind: which values it takes, and how they are written on the command line.
        otherwise: what holds without it, where the `default` does not say.
        flag: its option, if that is not made of its name. None keeps it to Python.
        kw_only: False lets Python take it by position.
        positional: whether the command line takes it by position.
        recorded: False if it says how a job is run, and so stays out of the job's record.
        since: the first version of job files that has it.
    """
    about = Setting(
        kind, help, default, otherwise, flag, positional, needed_on_command_line, recorded, since
    )
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"setting": about})


@dataclass_transform(kw_only_default=True, field_specifiers=(setting,))
class Settings:
    """A frozen set of settings, checked when it is made. `topic` heads those that a class adds."""

    def __init_subclass__(cls, topic: str = "") -> None:
        for name, entry in vars(cls).items():
            if isinstance(entry, dataclasses.Field):
                about = dataclasses.replace(entry.metadata["setting"], name=name, topic=topic)
                entry.metadata = {"setting": about}  # type: ignore[assignment]
        dataclass(frozen=True, eq=False, kw_only=True)(cls)

    def __post_init__(self) -> None:
        for one in declared(type(self)):
            one.check(getattr(self, one.name))


def declared(settings: Any) -> list[Setting]:
    """A class's settings: its own first, and then those of its bases in their order."""
    entries = {entry.name: entry.metadata["setting"] for entry in dataclasses.fields(settings)}
    order = (name for owner in settings.__mro__ for name in inspect.get_annotations(owner))
    return [entries[name] for name in dict.fromkeys(order)]


def given_in(settings: Settings) -> set[str]:
    """The names of those that differ from their defaults."""
    values = ((entry, getattr(settings, entry.name)) for entry in declared(type(settings)))
    return {
        entry.name
        for entry, value in values
        if type(value) is not type(entry.default) or value != entry.default
    }


def by_topic(settings: Iterable[Setting]) -> dict[str, list[Setting]]:
    topics: dict[str, list[Setting]] = {}
    for one in settings:
        topics.setdefault(one.topic, []).append(one)
    return topics


def takes(
    settings: Callable[Keywords, Given], known_as: str = ""
) -> Callable[[Callable[[Given], Result]], Callable[Keywords, Result]]:
    """Turn a function of one `settings` object into a function of its keywords.

    The signature and the docstring list them, and a type checker sees them through `Keywords`.
    """

    def decorate(function: Callable[[Given], Result]) -> Callable[Keywords, Result]:
        known = {one.name: one for one in declared(settings)}
        parameters = inspect.signature(settings).parameters
        ordered = [p for p in parameters.values() if p.kind is not p.KEYWORD_ONLY]
        ordered += [parameters[name] for name in known if parameters[name] not in ordered]
        returns = inspect.signature(function).return_annotation
        signature = inspect.Signature(ordered, return_annotation=returns)

        def call(*args: Keywords.args, **kwargs: Keywords.kwargs) -> Result:
            name = known_as or function.__name__
            if unknown := sorted(kwargs.keys() - known.keys()):
                hint = suggestion(unknown[0], known)
                raise SettingError(f"{name} has no setting {unknown[0]!r}. {hint}")
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                raise SettingError(f"{name}: {error}. See help(symgrav.{name}).") from None
            chosen = settings(*args, **kwargs)
            with knowing(given_in(chosen)):
                return function(chosen)

        for attribute in ("__module__", "__name__", "__qualname__"):
            setattr(call, attribute, getattr(function, attribute))
        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__doc__ = _documented(function, [known[p.name] for p in ordered])
        return call

    return decorate


def _documented(function: Callable[..., Any], settings: list[Setting]) -> str:
    entries = (
        textwrap.fill(
            f"{one.name}: {one.description}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for one in settings
    )
    return "\n".join([inspect.getdoc(function) or "", "", "Args:", *entries, ""])
