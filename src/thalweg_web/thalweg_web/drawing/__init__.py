"""What the report and the console both draw with: plain JavaScript modules, their style, and their data."""
