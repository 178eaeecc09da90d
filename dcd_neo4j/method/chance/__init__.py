"""How far groups stand out of chance: out of the same degrees and kinds, rewired."""
