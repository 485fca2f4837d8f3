"""The subcommands that read price files. Each imports the numerical stack only when it runs."""
