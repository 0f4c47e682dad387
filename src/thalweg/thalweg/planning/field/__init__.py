"""What the planners do on a clearance field: costs, cell search, and leading a route out of tight ends."""
