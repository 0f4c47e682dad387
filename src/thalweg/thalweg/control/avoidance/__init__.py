"""What every controller shares to keep clear: the arc check, the escape search, and yielding to moving obstacles."""
