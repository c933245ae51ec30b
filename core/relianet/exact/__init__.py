"""Exact reliability: reduce the network, order its links, sweep a frontier across it."""
