"""The subcommands of `trwbp`. Each module has `add_parser(subparsers)` and `run(args)`."""
