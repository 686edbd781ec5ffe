"""Controls how long chains run, and finds the μ that gives a wanted density."""
