"""Microscope images, from the files in which laboratories save them."""
