"""Checks of the result tables, written apart from the model."""
