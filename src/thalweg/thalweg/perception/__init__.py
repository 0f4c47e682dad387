"""The camera model, and what is recognized in images and scans."""
