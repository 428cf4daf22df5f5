"""Stacks made by other tools."""
