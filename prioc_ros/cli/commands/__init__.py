"""One module a command, named as the command. Each holds a click command called ``command``."""
