"""What a query can be compiled to: Python, jq, SQL and monad algebra."""
