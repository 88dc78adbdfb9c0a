"""`python -m vcptui`."""

from vcptui.cli import main

raise SystemExit(main())
