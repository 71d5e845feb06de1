"""Keeping the user and password of a URI out of everything that is shown or saved."""

import re

# A password may hold any character, so the user's part runs to the last at sign. It may hold
# spaces too, which is allowed for unless the colon is that of a port.
_USER_INFO = re.compile(r"(?<=://)(?!/)(?:\S*@|[^\s:/\[]+:(?!\d+\b)[^\n@]*@(?:\S*@)?)")
_SECRET_OPTION = re.compile(r"(?i)([?&;]\w*(?:password|passwd|pwd|token|secret|api_?key)=)[^&;\s]*")


def without_credentials(text: str) -> str:
    """Drop the user and password of every URI in ``text``, and secrets among its options."""
    return _SECRET_OPTION.sub(r"\1", _USER_INFO.sub("", text))
