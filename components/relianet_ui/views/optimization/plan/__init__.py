"""The upgrade plan, on which the Optimization page opens."""
