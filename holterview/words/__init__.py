"""The clinical results in words and tables, for the window, the report and the command line."""
