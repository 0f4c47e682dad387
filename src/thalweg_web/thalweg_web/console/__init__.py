"""The live console: one page to watch a robot, send it places, and edit its site."""
