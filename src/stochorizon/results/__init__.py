"""Results as labelled datasets: their rows, their units, and saving and loading them."""
