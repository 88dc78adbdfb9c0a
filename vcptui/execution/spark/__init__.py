"""Running the distributed plan on Spark. Only `connection` imports pyspark."""
