from smtlib.cli.main import main

raise SystemExit(main())
