"""The `sharecam` command line: one module a command."""
