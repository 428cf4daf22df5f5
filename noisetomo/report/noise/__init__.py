"""Figures of the noise stages, from the stations to the phase velocities."""
