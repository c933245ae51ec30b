"""Estimates from sampled states."""
