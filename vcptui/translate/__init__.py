"""A query in other words: as steps, as a plan, in monad algebra, in jq and in SQL."""
