"""Tables, and the objects on them."""
