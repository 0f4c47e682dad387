"""Path followers, and the guard that every command passes."""
