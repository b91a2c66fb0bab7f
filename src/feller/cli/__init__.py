"""The `feller` command: one file per subcommand, and no mathematics."""
