"""Ways to cut one community in two, which Part II and refinement both use."""
