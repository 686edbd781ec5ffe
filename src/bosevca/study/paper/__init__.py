"""The paper's study: its sections of the config, its jobs, and the verdicts on its claims."""
