"""Results that take many runs: the entropy and the critical temperature."""
