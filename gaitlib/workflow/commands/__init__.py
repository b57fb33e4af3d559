"""The `gaitlib` command. `cli` reads the arguments, and imports only the module of the subcommand."""
