"""The shared vocabulary of measures and targets."""
