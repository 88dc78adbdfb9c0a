from vcptui.cli import main

raise SystemExit(main())
