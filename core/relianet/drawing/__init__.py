"""What the dashboard's pictures share with the report: sketches, colours and their scales."""
