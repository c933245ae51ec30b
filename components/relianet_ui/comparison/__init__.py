"""The Compare page, and its report."""
