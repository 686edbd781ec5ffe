"""The drawings that several figures share."""
