"""The superfluid at zero temperature, from shapes with sources."""
