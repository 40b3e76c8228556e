"""Fast, robust tests of whether groups differ."""
