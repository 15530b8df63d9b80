"""Healing: fill holes with large pieces of their surroundings."""
