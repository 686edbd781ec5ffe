"""A user's own study: one call over a grid of arguments, into one table and one figure.

Before any job starts, `section` and `checks` read a scan, `grid` lists its points, and `batches`
shares them among jobs. In a job, `running` makes each call and keeps its `outcome` in a `journal`.
At the end, `table` joins the outcomes, and `averages` takes the mean over repeats.
"""
