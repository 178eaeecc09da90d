"""The fitted model: its blocks, flows and hierarchy, and how they are estimated from labels."""
