"""What joins the parts into a workflow. It runs in two kinds of process, which meet only in the results folder:

driver/   plans, starts the cluster and hands out jobs
worker/   does them
shared/   what both must agree on
"""
