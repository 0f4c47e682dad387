"""What the nodes are built from: lifecycle, parameters, inputs, and skills as actions."""
