"""The study as the rest of fracrd sees it: a `Study`, its `Sweep`, and a `Run` for each point."""
