"""Velocity maps from path velocities."""
