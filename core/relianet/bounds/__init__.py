"""Certified bounds, for networks past exact reach."""
