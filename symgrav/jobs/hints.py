"""What a command's settings say of files that do not say it themselves."""

from dataclasses import fields

from symgrav.formats.source import Hints
from symgrav.settings.common import ModelHints


def hints_of(settings: ModelHints) -> Hints:
    return Hints(**{entry.name: getattr(settings, entry.name, None) for entry in fields(Hints)})
