"""Values that are known for some nodes: predict the others, and keep different ones apart."""
