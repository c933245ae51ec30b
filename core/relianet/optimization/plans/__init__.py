"""Upgrade plans: what to add to a system that exists."""
