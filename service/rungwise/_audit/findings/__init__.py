"""What an auditor has to look at, a module for each source."""
