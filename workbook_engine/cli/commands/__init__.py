"""One module per command. Heavy libraries are imported inside the command, so that `wbe --help` stays quick."""
