"""The stored format: reading it, writing it, owning it and cleaning it away."""
