"""What every layer needs and no physics: argument checks, the machine, the kernel cache."""
