"""Where the base and the arm must be to look at a table, to grasp on it and to carry."""
