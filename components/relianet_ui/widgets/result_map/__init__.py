"""The one map on which every page shows its results."""
