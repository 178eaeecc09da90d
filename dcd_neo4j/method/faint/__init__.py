"""Communities that are beyond chance, but too faint for any one labelling to pay for itself."""
