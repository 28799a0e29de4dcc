"""Vehicles with a capacity, and stops with time windows."""
