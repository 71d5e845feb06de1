"""Make what users type acceptable to Hydra's override grammar."""

import re
from collections.abc import Sequence
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString

_OVERRIDE = re.compile(r"(?P<prefix>\+{0,2})(?P<key>[\w.@/-]+)=(?P<value>.*)", re.DOTALL)
# Keys whose values are the user's own text: paths, names, zones, units.
_TEXT_KEY = re.compile(
    r"(?!models\.|hydra\.)"
    r"(.*\.)?(path|out|model|uri|name|timezone|register|experiment_name|storage|module|inverter"
    r"|units|(columns|units)\.\w+)"
)
# Mappings whose keys are the user's to choose, so that setting one needs no plus sign.
_OPEN_KEY = re.compile(r"(?!models\.)((.*\.)?(columns|units|weights)\.\w+|extra\..+)")
_INTERPOLATION = re.compile(r"\$\{[\w.]+(:[^{}]*)?\}")
_SWEEP_FUNCTION = re.compile(r"(choice|range|glob)\(.*\)")


def hydra_arguments(arguments: Sequence[str]) -> list[str]:
    """Quote text values, so that accents, commas and brackets need only the shell's quoting."""
    sweeping = is_sweep(arguments)
    return [_rewritten(argument, sweeping) for argument in arguments]


def is_sweep(arguments: Sequence[str]) -> bool:
    return any(a in ("-m", "--multirun") or a.upper() == "HYDRA.MODE=MULTIRUN" for a in arguments)


def quoted(text: str) -> str:
    """Write ``text`` as a Hydra string that means exactly that text."""
    literal = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(literal, Quote.single).with_quotes()


def _rewritten(argument: str, sweeping: bool) -> str:
    override = _OVERRIDE.fullmatch(argument)
    if override is None or argument.startswith("-"):
        return argument
    prefix, key, value = override.group("prefix", "key", "value")
    if _OPEN_KEY.fullmatch(key):
        prefix = "++"
    if _TEXT_KEY.fullmatch(key):
        value = _text_value(key, value, sweeping)
    return f"{prefix}{key}={value}"


def _text_value(key: str, value: str, sweeping: bool) -> str:
    is_path = key.rpartition(".")[2] in ("path", "out", "model")
    if is_path and value and _exists(value):
        return quoted(value)
    is_hydra = value[:1] + value[-1:] in ("''", '""', "{}") or _SWEEP_FUNCTION.fullmatch(value)
    if value == "null" or is_hydra or (".units" in key and _is_number(value)):
        return value
    if value[:1] + value[-1:] == "[]" and (key.endswith("path") or ".columns." in key):
        if "'" in value or '"' in value or "],[" in value:
            return value
        return f"[{','.join(_text(item.strip()) for item in value[1:-1].split(','))}]"
    swept = sweeping and key != "out" and not key.endswith("uri")
    return ",".join(map(_text, value.split(","))) if swept else _text(value)


def _text(value: str) -> str:
    if _INTERPOLATION.search(value):
        return QuotedString(value, Quote.single).with_quotes()
    return quoted(value)


def _exists(path: str) -> bool:
    try:
        return Path(path).exists()
    except OSError:
        return False


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) is not None
