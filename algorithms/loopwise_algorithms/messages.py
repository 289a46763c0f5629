"""Messages that name settings, so that each front end can word those in its own way.

The same setting is a keyword in Python, a flag in the command, and a config key in a `CALL`. Write
it with `setting`, inside a `Message` or one of Loopwise's errors.
"""

import json
import re
from collections.abc import Callable
from typing import Any, Self

# Takes a setting's name and its value, or None, and returns the text for them.
Wording = Callable[[str, Any], str]

# Unicode keeps these two characters for a program's internal use.
_START = "\ufdd0"
_END = "\ufdd1"
_PLACEHOLDER = re.compile(rf"{_START}([\w.]+)=(.*?){_END}")


def setting(name: str, value: str | float | None = None) -> str:
    """Return a placeholder for a setting with its Python name, such as "rings.window"."""
    return f"{_START}{name}={json.dumps(value)}{_END}"


def as_keyword(name: str, value: Any) -> str:
    """Word a setting for Python and for job files."""
    if value is not None:
        return f"{name}={value!r}"
    return name if "." in name else f"`{name}`"


class Message(str):
    """Text that is worded for Python, and keeps its placeholders for the other front ends.

    >>> message = Message(f"Choose one with {setting('sheet')}.")
    >>> message, worded(message, lambda name, value: f"--{name}")
    ('Choose one with `sheet`.', 'Choose one with --sheet.')
    """

    template: str

    def __new__(cls, *pieces: object) -> Self:
        template = "".join(p.template if isinstance(p, Message) else str(p) for p in pieces)
        text = _filled(template, as_keyword)
        if template.startswith(_START) and text.startswith("`"):
            # As the subject of a message, a name cannot be taken for an ordinary word.
            text = text.replace("`", "", 2)
        message = super().__new__(cls, text)
        message.template = template
        return message

    @property
    def settings(self) -> list[str]:
        """Return the names of the settings that the message mentions."""
        return [name for name, _ in _PLACEHOLDER.findall(self.template)]


def worded(text: str, wording: Wording) -> str:
    """Return the text with its settings as a front end words them."""
    return _filled(text.template, wording) if isinstance(text, Message) else text


def _filled(template: str, wording: Wording) -> str:
    return _PLACEHOLDER.sub(lambda found: wording(found[1], json.loads(found[2])), template)
