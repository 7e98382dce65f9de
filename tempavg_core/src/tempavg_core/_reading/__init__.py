"""The Reader interface and `read`. The plugin tempavg-tables does the work."""
