"""First stage: the bytes of users' files become plain dictionaries, lists and arrays. No key has a meaning yet."""
