"""The commands. Each imports its numerics when it runs, to keep --help quick."""
