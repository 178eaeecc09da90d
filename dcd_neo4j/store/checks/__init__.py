"""Whether what is stored can be trusted: a run that was edited, or a graph that has changed."""
