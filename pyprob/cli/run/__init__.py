"""The work of each command. These modules load only when their command runs."""
