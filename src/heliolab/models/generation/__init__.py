"""Generators of synthetic hourly years."""
