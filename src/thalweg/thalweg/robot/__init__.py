"""What a robot is: its body (URDF) and its robot file."""
