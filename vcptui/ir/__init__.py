"""The intermediate representation: steps edit one term (`lower`), and rewrites make it cheaper (`optimize`)."""
