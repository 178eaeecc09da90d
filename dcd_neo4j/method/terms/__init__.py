"""The terms of the criterion: one for the edges, and one for each further source of evidence."""
