"""Healing: fill holes with large pieces of their surroundings.

Unless a comment names another reason, the weights here were fitted to the benchmark's score on random holes in many
photos, then adjusted by eye.
"""
