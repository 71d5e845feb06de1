"""Generators of synthetic hourly years."""

from heliolab.models.generation.base import Climate, Generator
from heliolab.models.generation.copula import CopulaGenerator
from heliolab.models.generation.days import Calendar, Days
from heliolab.models.generation.markov import MarkovGenerator
from heliolab.models.generation.mora import (
    MoraGenerator,
    MoraSeasonlessGenerator,
    MoraTypesGenerator,
)
from heliolab.models.generation.tag import TagGenerator
from heliolab.models.generation.typical import TypicalCopulaGenerator

__all__ = [
    "Calendar",
    "Climate",
    "CopulaGenerator",
    "Days",
    "Generator",
    "MarkovGenerator",
    "MoraGenerator",
    "MoraSeasonlessGenerator",
    "MoraTypesGenerator",
    "TagGenerator",
    "TypicalCopulaGenerator",
]
