"""The Prolog export of the Xerox Linguistic Environment."""
