"""One module for each subcommand, each with a Typer `app`."""
