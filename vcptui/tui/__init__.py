"""The screen. `screen` puts its parts together, `actions` is what keys do, and `app` draws."""
