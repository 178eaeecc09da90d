"""What types, directions and weights add to the simple graph's model; nothing with one channel."""
