"""Where the packaged configuration lives."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries both folders inside the package; a checkout has them at its top.
_ROOT = _PACKAGE if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent.parent

CONF = _ROOT / "conf"
EXPERIMENTS = _ROOT / "experiments"
