"""What joins the parts into a workflow: planning, the jobs that the rules call, and the driver of `fracrd run`."""
