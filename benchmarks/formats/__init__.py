"""Converters from public instance formats to data for the gallery's models."""
