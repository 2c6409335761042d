"""What a job does, in a Dask worker or in a process of its own. It knows the study only from the plan."""
