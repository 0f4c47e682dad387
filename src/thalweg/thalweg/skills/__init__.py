"""State machines that are stepped with an observation."""
