"""Studies as the text of a study file."""

import tomli_w

from stochorizon.errors import InputError
from stochorizon.study.schema import Study


def study_text(study: Study) -> str:
    """TOML that reads back as this study, with its tables' files named by their absolute paths.

    TOML has no way to unset a key. So a study that unsets one of its preset's keys is written
    without `preset`, which changes nothing else, because every value is spelled out.
    """
    document = study.model_dump(exclude_none=True)
    if Study(**document) != study:
        del document["preset"]
    for name in "time", "bath":  # Few commands read these, and their defaults would be clutter.
        if getattr(study, name) == Study.model_fields[name].default:
            del document[name]
    for name, section in study:
        if name in document and isinstance(document[name], dict):
            for key, value in section:
                if callable(value):
                    raise InputError(
                        f"{name}.{key} is a Python function, which a study file cannot hold; "
                        "give it as a formula or a table"
                    )
                if key == "file" and value is not None:
                    document[name][key] = str(value.absolute())
    # The reader takes a bare no-break space for a pasted blank, even inside quotes.
    return tomli_w.dumps(document).replace("\N{NO-BREAK SPACE}", r"\u00a0")
