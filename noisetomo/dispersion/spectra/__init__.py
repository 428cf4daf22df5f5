"""Stacks in; spectra cut to their lag windows, in units of their noise, out.

Start with `spectrum`, which `preparation` makes.
"""
