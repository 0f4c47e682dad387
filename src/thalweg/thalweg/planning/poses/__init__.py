"""The search over poses, for where a route for a disc does not fit a long robot."""
