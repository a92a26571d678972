"""The `wbe` command: arguments and printing only, a file per command."""
