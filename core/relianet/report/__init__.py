"""A report on a system as one HTML file, for someone who will not open the dashboard."""
