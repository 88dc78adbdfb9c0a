"""The partitioned plan with exchanges, for executors that leave a stage's results where they were made.

Nothing here knows of Spark.
"""
