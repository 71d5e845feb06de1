"""Each command as a Hydra app."""

import difflib
import os
import re
import sys
from collections.abc import Sequence
from functools import partial

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from heliolab.cli.arguments import hydra_arguments, quoted
from heliolab.errors import InputError
from heliolab.resources import CONF, EXPERIMENTS

# Hydra itself writes nothing and logs nothing: results go to `out`, messages to the terminal.
_QUIET_HYDRA = [
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
    "hydra.output_subdir=null",
    "hydra.run.dir=.",
    "hydra.job.chdir=false",
]


def run_app(command: str, purpose: str, arguments: Sequence[str]) -> None:
    """Compose the command's config from ``arguments``, and run it."""
    if {"-h", "--help"} & set(arguments):
        print(_help(command, purpose))
        return
    if any("experiment=" in argument for argument in arguments):
        _register_experiments()
    own = [*_QUIET_HYDRA, f"hydra.searchpath=[{quoted(f'file://{CONF / command}')}]"]
    options, overrides = _options_and_overrides(hydra_arguments(arguments))
    sys.argv = [f"heliolab {command}", *own, *overrides, *options]
    # Without this Hydra prints its own traceback and exits with 1.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        app = hydra.main(str(CONF), command, version_base="1.3")
        app(_job(command))()
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(_explain(error, command)) from error


def _job(command: str) -> partial[None]:
    job = partial(_run_job, command)
    job.__module__ = __name__
    return job


def _run_job(command: str, config: DictConfig) -> None:
    settings = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    from heliolab.cli.jobs import run_job

    run_job(command, settings)  # type: ignore[arg-type]


def _options_and_overrides(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Part them, since Hydra's parser takes overrides only as one unbroken run."""
    with_value = {"--cfg", "-c", "--package", "-p", "--info", "-i"}
    with_value |= {"--config-dir", "-cd", "--config-name", "-cn", "--config-path", "-cp"}
    options: list[str] = []
    overrides: list[str] = []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        is_value = previous in with_value and not (previous in ("--info", "-i") and "=" in argument)
        (options if argument.startswith("-") or is_value else overrides).append(argument)
    return options, overrides


def _register_experiments() -> None:
    """Offer the top-level ``experiments`` folder as the config group ``experiment``."""
    for path in EXPERIMENTS.glob("*.yaml"):
        node = yaml.safe_load(path.read_text(encoding="utf-8"))
        ConfigStore.instance().store(path.stem, node, group="experiment", package="_global_")


def _help(command: str, purpose: str) -> str:
    """Show the primary config as it is written, since its comments explain the keys."""
    text = (CONF / f"{command}.yaml").read_text(encoding="utf-8")
    defaults = yaml.safe_load(text).get("defaults", [])
    parts = [
        f"heliolab {command}: {purpose}",
        re.sub(r"(?m)^defaults:\n(?:[ ].*\n)+\n*", "", text).strip(),
    ]
    shared: dict[str, list[str]] = {}
    for name, _, key in (item.partition("@") for item in defaults if isinstance(item, str)):
        if name != "_self_":
            shared.setdefault(name, []).append(key)
    for name, keys in shared.items():
        body = (CONF / f"{name}.yaml").read_text(encoding="utf-8").strip()
        if any(keys):
            body = f"{', '.join(keys)}:\n" + re.sub(r"(?m)^", "  ", body)
        parts.append(body)
    groups = {
        key: value for item in defaults if isinstance(item, dict) for key, value in item.items()
    }
    for group, default in groups.items():
        folders = (CONF / group, CONF / command / group)
        names = sorted(path.stem for folder in folders for path in folder.glob("*.yaml"))
        chosen = f"[{','.join(default)}]" if isinstance(default, list) else default
        parts.append(f"{group}={chosen}\n  # choose from: {', '.join(names)}")
    experiments = [
        path.stem
        for path in sorted(EXPERIMENTS.glob("*.yaml"))
        if f"heliolab {command} " in path.read_text(encoding="utf-8")
    ]
    if experiments:
        parts.append(f"+experiment=NAME\n  # choose from: {', '.join(experiments)}")
    parts.append("Set any key as key=value. `--cfg job` prints the whole config; `-m` sweeps.")
    return "\n\n".join(parts)


def _explain(error: Exception, command: str) -> str:
    """Say in one line what Hydra says in many."""
    if isinstance(error, MissingConfigException) and "/" in (error.missing_cfg_file or ""):
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        known = list(error.options or [])
        close = difflib.get_close_matches(name, known, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        return f"Unknown {group.removesuffix('s')} {name!r}.{hint} Choose from: {', '.join(known)}."
    text = str(error)
    if unknown := re.match(r"Could not override '(.+?)'", text):
        return f"Unknown key {unknown[1]!r}. `heliolab {command} --help` lists the keys."
    if missing := re.match(r"Missing mandatory value: (\S+)", text):
        return f"Set {missing[1]}=...; see `heliolab {command} --help`."
    if override := getattr(error, "override", None):
        return f"Cannot read the argument {override!r}: write key=value, and a list as key=[a,b]."
    if text.startswith("Ambiguous value"):
        return f"{text.splitlines()[0]}. Write a list as key=[a,b], or sweep with -m."
    cause = f" ({str(error.__cause__).splitlines()[0]})" if str(error.__cause__ or "") else ""
    return f"{' '.join(text.split('Config search path')[0].split())}{cause}"
