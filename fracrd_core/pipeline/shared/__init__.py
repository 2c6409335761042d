"""What the driver and the workers must agree on: the stages, and the files and commands that pass between them."""
