"""Every method on one system, side by side."""
