"""From what users pass to checked arrays and integer codes."""
