"""The quantum Langevin equation of an oscillator in a bath."""
