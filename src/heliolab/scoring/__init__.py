"""Metrics, splits and ranking."""
