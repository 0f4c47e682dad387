"""The one layer through which files are found, read and written."""
