"""What the user's own process does: plan, hand out jobs, and report on them. It simulates and draws nothing."""
