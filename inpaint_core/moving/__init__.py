"""Lifting a thing off its ground, and setting it down on another."""
