"""``python -m motionmind``."""

from .cli.main import main

raise SystemExit(main())
