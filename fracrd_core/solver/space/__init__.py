"""The box: its grid, its kinds of wall, and the waves that fit between them."""
