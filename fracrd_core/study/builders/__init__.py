"""Third stage: typed keys become the model. Expressions are parsed, names are looked up and fields are read.

What has a problem is reported to the `Source` and stood in for, so that all problems are found in one go.
"""
