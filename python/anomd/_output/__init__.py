"""Results, and their tables in each format."""
