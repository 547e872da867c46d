"""Use cases that the dashboard, the API and the command line share."""
