"""The paper's study: its jobs, and the verdicts on its claims."""
