"""What has a say after the edges: node properties, known values and an exact count."""
