"""Sizes beyond which input is refused at once. docs/limits.md lists them."""

FILE_BYTES = 1_000_000
CASES_BYTES = 20_000_000
CASES_ROWS = 201_000  # as many as there may be runs, and room for titles and comments
WORKBOOK_BYTES = 100_000_000  # unpacked
MATRIX_BYTES = 200_000_000  # a field as text
FIELD_CELLS = 10**10  # of a file, within the box
VALUES = 200_000  # in a YAML file, once its aliases are written out
NESTING = 30
SPECIES = 100
NAME_LENGTH = 64
POINTS = 2**31
RUNS = 200_000
AXES = 31  # of a sweep and of space together. NumPy broadcasts arrays of up to 32 dimensions, and time takes one
SAMPLED = 100  # parameters
SCAN = 100  # values with which a search begins
SNAPSHOTS = 100_000
SAMPLES = 1_000_000
EVENTS = 1_000_000  # the times at which one happens
STEPS = 10**10
