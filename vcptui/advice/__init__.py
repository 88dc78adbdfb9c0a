"""What to suggest to the user, worked out from the schema and the data. No widgets here."""
