"""Second stage: which keys a study may have, and of what type. Plain content becomes a `StudyFile`."""
