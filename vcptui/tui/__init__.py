"""The screen. `controller` holds its state, `commands` lists what keys do, and `app` draws."""
