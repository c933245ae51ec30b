"""The search among discrete options that serves both redundancy problems and upgrade plans."""
