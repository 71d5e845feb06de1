"""Sizing of PV systems."""
