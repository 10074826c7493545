"""The library's messages advise changes to a study. This says where the page offers them."""

import re

from stochorizon.explorer.menu import KERNELS
from stochorizon.explorer.scene import Scene
from stochorizon.study.schema import Study

_CONTROLS = {
    "geometry.lapse": "the lapse",
    "geometry.metric": "the line element",
    "source.kernel": "the noise kernel",
    "source.length": "the correlation length",
    "source.strength": "the noise strength",
}
# Keys without a control, whose trouble a control can ease.
_REMEDIES = {
    "grid.points": "a kernel with a longer correlation length",
    "selection.window": "a lower noise strength",
    "selection.max_temperature": "a lower noise strength",
    "selection.min_valid": "a lower noise strength",
}
_KEY = re.compile(rf"\b(?:{'|'.join(Study.model_fields)})\.[a-z_]+")
# Advice may also name a setting, a flag or a command without a key.
_KEYLESS = re.compile(r"; .*(\b(method|tolerance|table|envelope|Python|draw more)\b|--[a-z]{2}|`)")


def for_this_page(message: str, scene: Scene) -> str:
    """The message, followed by what its advice means on this page."""
    controls = dict(_CONTROLS)
    if scene.choices.kernel not in KERNELS:  # A formula or a table has its own length.
        del controls["source.length"]
    keys = list(dict.fromkeys(_KEY.findall(message)))
    sentences = [message if message.endswith((".", "?")) else f"{message}."]
    sentences += [f"Here {key} is {controls[key]}." for key in keys if key in controls]
    if remedy := next((_REMEDIES[key] for key in keys if key in _REMEDIES), None):
        sentences.append(f"On this page, try {remedy}.")
    lacking = [key for key in keys if key not in controls]
    if lacking or _KEYLESS.search(message):
        steps = "write a study file" if scene.study is None else "save the study, edit the file"
        sentences.append(
            f"There is no control here for {' or '.join(lacking) or 'that'}: "
            f"{steps}, and give it to stochorizon run or explore."
        )
    return " ".join(sentences)


def in_brief(note: str) -> str:
    """A note needs no action, so its advice shrinks to where its keys are."""
    reading, _, advice = note.rpartition("; ")
    if reading and (keys := _KEY.findall(advice)):
        return f"{reading} (see {' and '.join(keys)} in the saved study)"
    return note
