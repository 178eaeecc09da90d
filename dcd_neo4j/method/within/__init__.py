"""Part II of the method: choose and fit the communities within each group."""
